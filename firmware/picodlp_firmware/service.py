"""The link's methods. Bytes go in and come out; docs/protocol.md gives each method."""

from picodlp_hal.codec import is_read
from picodlp_hal.errors import Failure, invalid

from .link import FAILED, INVALID_PARAMS, NO_SUCH_METHOD, Responder, error_reply
from .report import Report
from .supervisor import Supervisor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Fields, Platform

    from .flash import FlashReads
    from .link import Message
    from .picture.request_queue import Done
    from .recorder import Recorder

# Each method's parameters, all optional. Those of `configure` are in `picture/controls.py`.
METHODS: "dict[str, dict[str, type] | None]" = {
    "hello": {},
    "state": {},
    "status": {},
    "events": {"after": int},
    "on": {"keep": bool},
    "heartbeat": {"run": int},
    "off": {"run": int},
    "clear": {},
    "configure": None,
    "send": {"name": str, "fields": dict},
    "read_flash": {"reader": int, "address": int, "length": int, "sums": bool},
    "maintenance": {},
    "record": {"on": bool},
}


class Service:
    def __init__(self, config: "Config", platform: "Platform") -> None:
        self.supervisor = Supervisor(config, platform)
        self.link = Responder()
        self.in_maintenance = False
        self._report = Report(config, platform, self.supervisor)
        self._can_be_deployed = config["platform"] == "pico"
        self._config = config
        self._flash: FlashReads | None = None
        self._recorder: Recorder | None = None

    def receive(self, data: bytes) -> None:
        for request in self.link.requests(data):
            self.supervisor.watch()  # a Pico takes as long to parse as to answer
            done = answerer(self.link, request)
            try:
                result = self._call(request["method"], request.get("params", {}), done)
            except Failure as failure:
                done(failure)
            except Exception as error:  # unanswered, it would be sent again and again
                done(Failure("firmware-error", repr(error)))
                raise
            else:
                if result is not None:
                    done(result)

    def _call(self, method: str, params: "Fields", done: "Done") -> "Fields | None":
        """The result, or None if `done` will be given it later."""
        _check(method, params)
        supervisor = self.supervisor
        if method in ("hello", "status"):
            return self._report.hello() if method == "hello" else self._report.status()
        if method == "events":
            return {"events": supervisor.events.page(params.get("after", 0))}
        if method == "record":
            return self._record(params.get("on"))
        if method == "read_flash":
            self._flash_reads().submit(params, done)
            return None
        if self._flash and method in ("configure", "send"):
            self._flash.require_no_clash(method, params)
        if method == "configure":
            supervisor.submit(supervisor.picture.jobs.configure(params), False, done)
            return None
        if method == "send":
            name, fields = params.get("name", ""), params.get("fields", {})
            supervisor.submit(supervisor.picture.jobs.send(name, fields), is_read(name), done)
            return None
        if method == "on":
            began = supervisor.on(params.get("keep", False))
            return dict(self._report.state(), began=began)
        if method == "heartbeat":
            supervisor.heartbeat(params.get("run", 0))
        elif method == "off":
            supervisor.off(params.get("run"))
        elif method == "clear":
            supervisor.clear()
        elif method == "maintenance":
            self._enter_maintenance()
        return self._report.state()

    def _record(self, on: "bool | None") -> "Fields":
        if on is not None and self._recorder:
            self._recorder.stop()
            self._recorder = None
        if on:
            from .recorder import Recorder  # a Pico keeps no room for it until now

            self._recorder = Recorder(self.supervisor.bus, self.supervisor.events)
        return self._recorder.collect() if self._recorder else {"on": False}

    def _flash_reads(self) -> "FlashReads":
        if not self._flash:
            from .flash import FlashReads

            self.supervisor.watch()  # a Pico has taken a whole step to load that
            self._flash = FlashReads(self._config, self.supervisor)
        return self._flash

    def _enter_maintenance(self) -> None:
        if not self._can_be_deployed:
            raise Failure("unsupported", "maintenance is for microcontrollers")
        if self.supervisor.state not in ("off", "fault") or self.supervisor.is_holding_rails_up:
            raise Failure("not-stopped", f"the projector is {self.supervisor.state}")
        self.in_maintenance = True


def answerer(link: Responder, request: "Message") -> "Done":
    def answer(result: "Fields | Failure") -> None:
        if "id" not in request:
            return
        if isinstance(result, Failure):
            codes = {"invalid": INVALID_PARAMS, "no-method": NO_SUCH_METHOD}
            code = codes.get(result.name, FAILED)
            link.reply(error_reply(request["id"], code, result.name, result.detail[:500]))
        else:
            plain = {k: v.hex() if isinstance(v, bytes) else v for k, v in result.items()}
            link.reply({"id": request["id"], "result": plain})

    return answer


def _check(method: str, params: "Fields") -> None:
    if method not in METHODS:
        raise Failure("no-method", f"there is no method {method[:60]}")
    types = METHODS[method]
    for name, value in params.items():
        if types is not None and type(value) is not types.get(name):
            raise invalid(f"{method} takes no {name[:60]} of that type")

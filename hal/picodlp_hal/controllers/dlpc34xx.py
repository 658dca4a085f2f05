"""What the DLPC34xx parts share (DLPU020, DLPU072, DLPU078, DLPU081, DLPU115).

A refused command is still acknowledged on the bus, so short status is read after every one.
The idle poll leaves it out, because DLPU072 says that reading it often slows the controller.
"""

from ..errors import Failure
from ..steps import call
from ..timing import Timer
from .base import Controller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..ports import Clock, Config, Fields, I2c, Pin, Steps
    from .base import Plan, Write

# TI's EVM scripts warn that traffic soon after a flash read can hang the bus; this is their cure.
_FLASH_PAUSE_US = 800_000
_REFUSED = 0x02  # short status's `communication_error`, which is read after every command
_RUNNING = 0x81  # short status's `system_initialized` and `main_app`
# The opcodes of reads whose true reply never starts with that byte: see `_require_understood`.
_NEVER_ECHOED = {"read_system_status": 0xD1, "read_controller_device_id": 0xD4}
_LED_NOT_CONNECTED = 0x40  # in system status byte 2: DLPU062 has it, TI's libraries do not
_ERROR_ENDINGS = ("_error", "_timeout", "_low")


class Dlpc34xx(Controller):
    READY_LEVEL = False
    # TI's typical figures, the DLPC3436's with its spread. The 1200 is a Linux driver's for
    # the DLPC3433, and our guess for its siblings.
    BOOT_MS = {
        "DLPC3421": 500, "DLPC3433": 1200, "DLPC3438": 1200,
        "DLPC3430": 1200, "DLPC3435": 1200, "DLPC3470": 1200, "DLPC3478": 1200,
        "DLPC3434": 1760, "DLPC3436": 3300, "DLPC3426": 3300,
    }  # fmt: skip
    CONTROLS = (
        "source", "pattern", "splash", "flips", "curtain", "freeze", "keystone", "look", "caic",
        "labb",
    )  # fmt: skip
    LED_ENABLE = "rgb_led_enable"
    LED_CURRENT = "rgb_led_current"
    LED_LIMIT = "rgb_led_max_current"
    ORIENTATION = "image_orientation"
    MIRROR_LOCK = "mirror_lock"
    UNLOCKED = {"action": "unlock"}
    PICTURE = ("source_select", "image_curtain", "led_output_control_method", LED_ENABLE)
    ADJUSTMENTS = (
        ORIENTATION, "keystone_control", "keystone_pitch_angle", "labb_control", "look_select",
    )  # fmt: skip
    SETTINGS: "tuple[str, ...]" = (
        PICTURE + ADJUSTMENTS + ("image_freeze", "splash_select", MIRROR_LOCK)
    )
    RESTART_SIGNS = ("source_select", "image_curtain", LED_LIMIT, LED_CURRENT)

    def __init__(self, config: "Config", bus: "I2c", host_irq: "Pin | None", clock: "Clock"):
        super().__init__(config, bus, host_irq, clock)
        self._quiet = Timer(clock)
        self._unchecked = False  # a command has gone out, and short status has not been read since
        # TI's USB bridge can lose a one-byte request in silence, and the reply is then garbage.
        self._loses_requests = "usb" in config

    def poll(self) -> "Steps[Fields]":
        if self._loses_requests:
            yield from self._begin_command()  # so that `_vet` can tell
        yield from self._poll_errors("system_status")
        return (yield from self._poll_thermistor())

    def curtain(self, closed: bool) -> "Write":
        return "write_image_curtain", {"enable": closed, "color": "black"}

    def _identify(self) -> "Steps[Fields]":
        reply = yield from self._glance("read_short_status")
        if reply[0] & _RUNNING != _RUNNING:
            detail = f"has not left its boot code (short status is {reply.hex()}, not 81)"
            raise Failure("never-booted", f"the {self.part} answers, but {detail}")
        if reply[0] & _REFUSED:  # left from before we started, and cleared by this read
            yield from self._glance("read_communication_status")
        yield from self.look("controller_device_id")
        found = self._take("controller_device_id").get("controller", self.part.lower())
        if self.part != "DLPC3426" and found != self.part.lower():  # the DLPC3426's is unpublished
            raise Failure("wrong-controller", f"found {str(found).upper()}, not a {self.part}")
        yield from self.look("system_software_version")
        version = self._take("system_software_version")
        yield from self.look("dmd_device_id", {"select": "dmd_device_id"})
        return {
            "firmware": "{major}.{minor}.{patch}".format(**version) if version else "unknown",
            "dmd_id": self.seen.pop("dmd_device_id", b"").hex() or "unknown",
        }

    def _locks(self, fields: "Fields") -> bool:
        return fields.get("action") in ("lock", "unlock_100ms_then_lock")

    def _is_listening(self) -> bool:
        return not self._quiet.left_us() and super()._is_listening()

    def _plan(self, control: str, value: "Any") -> "Plan":
        if control == "freeze":
            return [("write_image_freeze", {"enable": value})]
        if control == "look":
            return [("write_look_select", {"look": value})]
        if control == "caic":
            method = "automatic" if value else "manual"
            return [("write_led_output_control_method", {"method": method})]
        if control == "labb":
            sharpness = (yield from self.read("read_labb_control"))["sharpness"]
            mode, strength = "manual" if value else "disabled", round(value * 255)
            fields = {"mode": mode, "sharpness": sharpness, "strength": strength}
            return [("write_labb_control", fields)]
        if control == "keystone":
            optics, fields = self._config["optics"], (yield from self.read("read_keystone_control"))
            fields.update(
                enable=value != 0, throw_ratio=optics["throw_ratio"], dmd_offset=optics["offset"]
            )
            angle = {"pitch_degrees": value}
            return [("write_keystone_control", fields), ("write_keystone_pitch_angle", angle)]
        if control == "pattern":
            return [self._pattern(*value)] + self._source("pattern")
        if control == "splash":
            return [("write_splash_select", {"index": value})] + self._source("splash")
        return self._source(value)

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        try:
            return (yield from self._ask_checked(name, fields))
        except Failure as failure:
            if failure.name != "refused" or name != "read_system_software_version":
                raise
        # The guides add four reserved bytes that TI's libraries do not read.
        return (yield from self._ask_checked(name, fields, spare=4))

    def _ask_checked(self, name: str, fields: "Fields", spare: int = 0) -> "Steps[bytes]":
        yield from self._begin_command()
        request, size = self._request(name, fields, keep=False)
        reply = (yield from self._exchange(name, request, size + spare))[:size]
        self._require_understood(name, reply)
        self._note_errors(self._errors_in(name, reply) or [])  # now, since the check may fail
        yield from call(self._check(name, reply))
        return reply

    def _glance(self, name: str, fields: "Fields | None" = None) -> "Steps[bytes]":
        self._unchecked = True
        return self._exchange(name, *self._request(name, {}))

    def _vet(self, name: str, reply: bytes) -> "Steps[None]":
        # An earlier glance may have been the one refused, and error bits cannot be read twice.
        if name == "read_system_status" and not self._loses_requests:
            self._require_understood(name, reply)
        else:
            yield from call(self._check(name, reply))

    def _require_understood(self, name: str, reply: bytes) -> None:
        """A real DLPC3436 answers a read that it does not understand with that read's opcode."""
        if name in _NEVER_ECHOED and reply[0] in (_NEVER_ECHOED[name], 0xFF):
            raise Failure("bad-reply", f"{name} gave {reply.hex()}, which is not a valid reply")

    def _errors_in(self, name: str, reply: bytes) -> "list[str] | None":
        if name != "read_system_status":
            return None
        values = self.commands.decode(name, reply, {})
        found = [key for key in values if values[key] and key[key.rfind("_") :] in _ERROR_ENDINGS]
        return sorted(found) + ["led_not_connected"] * bool(reply[1] & _LED_NOT_CONNECTED)

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        commands = self.commands
        data, repeatable = commands.encode(name, fields), commands.is_repeatable(name, fields)
        # A lost request for the status can look like a refusal, so there a refusal must come twice.
        may_retry = repeatable and self._loses_requests
        while True:
            yield from self._begin_command()
            try:
                yield from self._exchange(name, data, 0, repeatable)
            finally:  # a write that failed may still have arrived
                if commands.reads_flash(name, fields):
                    self._quiet.start(_FLASH_PAUSE_US)
            try:
                yield from call(self._check(name, b""))
                return
            except Failure as failure:
                if not may_retry or failure.name != "refused":
                    raise
            may_retry = False

    def _begin_command(self) -> "Steps[None]":
        if self._unchecked:  # or this command would be blamed for that one's refusal
            yield from call(self._refusal())
        self._unchecked = True

    def _check(self, name: str, reply: bytes) -> "Steps[None]":
        reasons = yield from self._refusal(name)
        self._unchecked = False
        # A write cannot have caused a read command error.
        if reasons is not None and (reply or reasons != "read command error"):
            gave = f" (it gave {reply.hex()})" if reply else ""
            why = reasons or "no reason given"
            raise Failure("refused", f"the {self.part} refused {name}: {why}{gave}")

    def _refusal(self, command: str = "") -> "Steps[str | None]":
        """Why the last command was refused, if it was. Asking clears it."""
        if not (yield from self._glance("read_short_status"))[0] & _REFUSED:
            return None
        name = "read_communication_status"
        status = self.commands.decode(name, (yield from self._glance(name)), {})
        reasons = ", ".join(sorted(key.replace("_", " ") for key in status if status[key] is True))
        # TI's documents disagree on that reply's length, and a wrong length sets the bit again.
        if not reasons and (again := (yield from self._glance("read_short_status")))[0] & _REFUSED:
            detail = f"short status stays at {again.hex()}, not 81, so refusals cannot be seen"
            self.warn("short_status", "odd-reply", detail)
            return None
        if command and reasons == "invalid command error":
            row = self.commands.find(command)
            if status["aborted_opcode"] not in (0, row.read, row.write):
                return None  # another master's, or one from the controller's own start-up
        return reasons

    def _exchange(
        self, name: str, data: bytes, read_length: int, repeatable: bool = True
    ) -> "Steps[bytes]":
        yield self._quiet.left_us()
        if self.host_irq and self.host_irq.read() != self.READY_LEVEL:
            raise Failure("restarting", f"HOST_IRQ is high, so {name} was not sent")
        return (yield from call(self._transfer(name, data, read_length, repeatable)))

    # What each dialect supplies

    def _source(self, source: str) -> "list[Write]":
        raise NotImplementedError

    def _pattern(self, name: str, color: str) -> "Write":
        raise NotImplementedError

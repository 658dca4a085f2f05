"""The DLPC2607, as TI's library dpp2607.py and its test scripts drive it.

It refuses nothing and reports no refusal, so only a read-back shows that a write took. It shares
its address with the DLPC34xx, which would misread its commands, so it is identified before any.
"""

from ..errors import BusError, Failure
from ..registers import BUSY, COMMAND, READ, WORD_SIZE, transfers_in
from ..steps import call
from ..timing import Timer
from .base import Controller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..ports import Clock, Config, Fields, I2c, Pin, Steps
    from .base import Plan, Write

# TI's: how long a compound command may take, and the wait before a splash image is loaded.
_COMPOUND_US, _SPLASH_US = 2_000_000, 1_000_000
_PARK_US = 500  # TI is quoted as asking for this wait after a park
_BUSY_POLL_US = 2000  # ours
_NHD: "Write" = ("write_input_resolution", {"resolution": "nhd_landscape"})
_RGB888: "Write" = ("write_pixel_format", {"format": "rgb888_bw24"})  # even over 18 wires
_SOURCES = {"video": "external_video", "pattern": "test_pattern", "splash": "splash"}
# Its test patterns, by our name and colour for them.
PATTERN_NAMES = {
    ("checkerboard", "white"): "fine_checkerboard",
    ("horizontal-ramp", "white"): "horizontal_ramp",
    ("vertical-ramp", "white"): "vertical_ramp",
    ("horizontal-lines", "white"): "horizontal_lines_1w_7b",
    ("vertical-lines", "white"): "vertical_lines_1w_7b",
    ("diagonal-lines", "white"): "diagonal_lines",
    ("solid", "black"): "solid_black",
    ("solid", "white"): "solid_white",
    ("solid", "red"): "solid_red",
    ("solid", "green"): "solid_green",
    ("solid", "blue"): "solid_blue",
}


class Dlpc2607(Controller):
    READY_LEVEL = False  # of GPIO_INIT_DONE
    BOOT_MS = {"DLPC2607": 1000}  # users wait 0.5 or 1 s
    CAN_PARK = True
    CONTROLS = ("source", "pattern", "splash", "flips", "curtain", "freeze", "look")
    LED_ENABLE = "rgb_led_enable"
    LED_CURRENT = "rgb_led_current"
    LED_LIMIT = MIRROR_LOCK = ""  # it has neither
    ORIENTATION = "image_orientation"
    PICTURE = (
        "input_resolution", "pixel_format", "test_pattern", "source_select", "image_curtain",
        LED_ENABLE,
    )  # fmt: skip
    ADJUSTMENTS = (ORIENTATION, "image_rotation")
    SETTINGS = PICTURE + ADJUSTMENTS + ("image_freeze", "dmd_park")
    # A whole restart fits in the wait for a splash image, and it wakes on that source.
    RESTART_SIGNS = ("source_select", "image_curtain", LED_CURRENT, LED_ENABLE, ORIENTATION)

    def __init__(self, config: "Config", bus: "I2c", host_irq: "Pin | None", clock: "Clock"):
        super().__init__(config, bus, host_irq, clock)
        self._is_identified = False
        self._is_busy = False  # a compound command has begun, and has not been seen to end
        self._splash: Fields = {"index": 0}  # it cannot be read back

    def poll(self) -> "Steps[Fields]":
        # Not the interrupt status: which of its bits a healthy board shows is not published.
        yield from self._poll_errors("device_status")
        return {}

    def bring_up(self) -> "Steps[None]":
        yield from self.write_or_warn("write_dmd_park", {"park": False})
        if self._config["video"]["input"] != "none":
            yield from self._write_all(self._source("video"))

    def finish_darkening(self) -> "Steps[None]":
        yield from self.write_or_warn("write_dmd_park", {"park": True})
        yield _PARK_US

    def is_parked(self) -> bool:
        return bool(self.found("dmd_park").get("park"))

    def curtain(self, closed: bool) -> "Write":
        return "write_image_curtain", {"enable": closed, "color": "black"}

    def setting_of(self, name: str, fields: "Fields") -> object:
        return name  # some rows span several registers, so an opcode does not tell them apart

    def _identify(self) -> "Steps[Fields]":
        self._is_identified = self._is_busy = False
        yield from self.look("software_version")
        version = self._take("software_version")
        firmware = "{major}.{minor}.{patch}".format(**version) if version else "unknown"
        return {"firmware": firmware, "dmd_id": "unknown"}

    def _require_dlpc2607(self) -> "Steps[None]":
        """Raise unless a DLPC2607 answers. The read is harmless to a DLPC34xx as well."""
        name = "read_device_status"
        reply = yield from self._exchange(name, self.commands.encode(name, {}))
        status = self.commands.decode(name, reply, {})
        if status["controller"] != "dlpc2607":
            detail = f"its device status is {reply.hex()}, and a DLPC2607's ends in 8a"
            raise Failure("wrong-controller", f"found another chip: {detail}")
        if not status["initialized"]:
            detail = f"is not initialized (its device status is {reply.hex()})"
            raise Failure("never-booted", f"the DLPC2607 answers, but {detail}")
        self._is_identified = True

    def _plan(self, control: str, value: "Any") -> "Plan":
        yield 0
        if control == "freeze":
            return [("write_image_freeze", {"enable": value})]
        if control == "look":
            return [("write_look_select", {"look": value})]
        if control == "splash":
            return [("write_splash_select", {"index": value})] + self._source("splash")
        if control == "source":
            return self._source(value)
        if value not in PATTERN_NAMES:
            raise Failure(
                "unsupported",
                f"the DLPC2607 has no {value[1]} {value[0]} pattern. It has a checkerboard, ramps "
                "and lines in white, and solid black, white, red, green and blue",
            )
        return self._source("pattern") + [("write_test_pattern", {"pattern": PATTERN_NAMES[value]})]

    def _source(self, source: str) -> "list[Write]":
        return [_RGB888, _NHD, ("write_source_select", {"source": _SOURCES[source]})]

    def _write(self, name: str, fields: "Fields", patient: bool = True) -> "Steps[None]":
        # These very objects come only from `_source`. The user asked for a source and not for
        # them, so a wrong read-back is only a warning.
        if fields is _NHD[1] or fields is _RGB888[1]:
            yield from self.write_or_warn(name, dict(fields))
            return
        # A splash image is loaded once, so choosing one and selecting that source both load it.
        shows_splash = self.found("source_select").get("source") == "splash"
        if name == "write_splash_select":
            self._splash = fields
            if not shows_splash:
                return
        yield from super()._write(name, fields, patient)
        if name == "write_source_select" and fields["source"] == "splash" and not shows_splash:
            yield _SPLASH_US
            for _ in self.RESTART_SIGNS[::2]:  # all of them, before a later request can hide one
                yield from call(self.check_settings(True))
            yield from self._send("write_splash_select", self._splash)
        if name.endswith("_side_flip"):
            yield from self.look(self.ORIENTATION)  # which has the same registers

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        return self._command(name, self._request(name, fields)[0])

    def _glance(self, name: str, fields: "Fields | None" = None) -> "Steps[bytes]":
        return self._ask(name, fields or {})

    def _vet(self, name: str, reply: bytes) -> "Steps[None]":
        yield 0  # it has no way to say that it did not understand

    def _errors_in(self, name: str, reply: bytes) -> "list[str] | None":
        if name != "read_device_status":
            return None
        return ["led_timeout"] * self.commands.decode(name, reply, {})["led_timeout"]

    def _locks(self, fields: "Fields") -> bool:
        return False

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        try:
            yield from call(self._command(name, self.commands.encode(name, fields)))
        except Failure as failure:
            if name == "write_" + self.LED_CURRENT and failure.name == "not-applied":
                # The registers read back what is staged, so the LEDs' true current is unknown.
                raise BusError("controller-silent", failure.detail) from None
            raise

    def _command(self, name: str, data: bytes) -> "Steps[bytes]":
        if not self._is_identified:
            yield from call(self._require_dlpc2607())
        transfers, reply = transfers_in(data), b""
        if self._is_busy and any(transfer[0] == COMMAND for transfer in transfers):
            yield from call(self._await_processor(name))  # the last one's sequence was cut short
        for transfer in transfers:
            reply += yield from self._exchange(name, transfer)
            if transfer[0] == COMMAND:
                self._is_busy = True
                yield from call(self._await_processor(name))
        return reply

    def _await_processor(self, name: str) -> "Steps[None]":
        patience = Timer(self._clock, _COMPOUND_US)
        while self._is_busy:
            late = not patience.left_us()  # first, or a stall could pass for a time-out
            is_busy = (yield from self._exchange(name, bytes((READ, BUSY))))[-1] != 0
            self._is_busy = is_busy and not late
            if is_busy and late:
                raise Failure("not-applied", f"the DLPC2607 had not finished {name} after 2 s")
            yield _BUSY_POLL_US * is_busy

    def _exchange(self, name: str, transfer: bytes) -> "Steps[bytes]":
        yield 0
        if not self._is_listening():
            raise Failure("restarting", f"GPIO_INIT_DONE is high, so {name} was not sent")
        return (yield from call(self._transfer(name, transfer, WORD_SIZE * (transfer[0] == READ))))

"""The DLPC8445V (DLPU114). HOST_IRQ is high when it is ready, and drops while a command runs."""

from ..errors import Failure
from ..packets import BUSY, HEADER_SIZE, refusal_in
from ..steps import call
from ..timing import Timer
from .base import Controller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..ports import Fields, Steps
    from .base import Plan, Write

_COMMAND_TIMEOUT_US = 1_000_000  # the guide allows 850 ms
_RETRY_US = 2000  # ours
_LOOK_SETTLE_US = 50_000
_MAIN_APPLICATION = 1
_DISPLAY_DONE, _DISPLAY_FAILED = 4, 5
_SOURCE = "input_source_status"
_PATTERN_OPCODE, _ANY_PATTERN = 0xA5, "tpg_colorbars"  # one read gives whichever pattern is set
# Older firmware, or a board without the part, refuses these reads. That is no surprise.
_OPTIONAL = ("dlpa_main_status", "dmd_temperature", "dmd_mirror_lock")
PATTERN_COLORS = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
# Ours: the row and sizes for each pattern. The solid field's own row has an unknown full scale.
PATTERN_ROWS: "dict[str, tuple[str, Fields]]" = {
    "solid": ("checkerboard", {"h_count": 2, "v_count": 2}),
    "grid": ("grid", {"h_width": 2, "v_width": 2, "h_spacing": 120, "v_spacing": 120}),
    "checkerboard": ("checkerboard", {"h_count": 16, "v_count": 9}),
    "horizontal-ramp": ("horizontal_ramp", {"step": 5}),
    "vertical-ramp": ("vertical_ramp", {"step": 1}),
    "horizontal-lines": ("horizontal_lines", {"width": 2, "spacing": 30}),
    "vertical-lines": ("vertical_lines", {"spacing": 31}),
    "diagonal-lines": ("diagonal_lines", {"spacing": 63}),
    "color-bars": ("colorbars", {}),
}


class Dlpc8445(Controller):
    READY_LEVEL = True
    BOOT_MS = {"DLPC8445V": 3300}  # unpublished, so the slowest DLPC34xx's
    CONTROLS = ("source", "pattern", "splash", "flips", "curtain", "freeze", "keystone", "look")
    LED_ENABLE = "led_enable"
    LED_CURRENT = "led_currents"
    LED_LIMIT = "led_max_currents"
    ORIENTATION = "display_image_orientation_queued"
    MIRROR_LOCK = "dmd_mirror_lock"
    UNLOCKED = {"enable": False}
    PICTURE = ("display_curtain", LED_ENABLE)
    ADJUSTMENTS = (
        ORIENTATION, "keystone_enable_queued", "keystone_angles_queued", "system_look_index",
    )  # fmt: skip
    SETTINGS = PICTURE + ADJUSTMENTS + (
        _SOURCE, _ANY_PATTERN, "image_freeze", "splash_screen_select", MIRROR_LOCK,
    )  # fmt: skip
    RESTART_SIGNS = ("display_curtain", LED_LIMIT, LED_CURRENT)

    def poll(self) -> "Steps[Fields]":
        yield from self._poll_errors("system_errors")
        yield from self._poll_errors("dlpa_main_status")
        readings = yield from self._poll_thermistor()
        if diode := (yield from self._poll("dmd_temperature", {"sensor": 1})):
            readings["dmd_diode_raw"] = diode["raw"]  # its scale is unknown, so it guards nothing
        return readings

    def look(self, row: str, fields: "Fields | None" = None) -> "Steps[bytes | None]":
        is_pattern = self.commands.find("read_" + row).read == _PATTERN_OPCODE
        return super().look(_ANY_PATTERN if is_pattern else row, fields)

    def warn(self, row: str, name: str, detail: str) -> None:
        if row not in _OPTIONAL or "write_" in detail:
            super().warn(row, name, detail)

    def bring_up(self) -> "Steps[None]":
        if self._config["video"]["input"] == "none":
            return
        width, height = self._config["dmd"]["picture"]
        size = {"width": width, "height": height}
        writes: list[Write] = [
            ("write_input_image_size_queued", size),
            ("write_image_crop_queued", dict(size, x=0, y=0)),
            ("write_display_size_queued", size),
        ]
        if (yield from self.look("vbo_configuration")):  # which selects video: see `_plan`
            writes.append(("write_vbo_configuration", self.found("vbo_configuration")))
        yield from self._write_all(self.applied(writes))
        if source := self.found(_SOURCE).get("source"):
            self.warn(_SOURCE, "odd-reply", f"the {self.part} kept source {source}, not 0 (video)")

    def curtain(self, closed: bool) -> "Write":
        return "write_display_curtain", {"enable": closed, "color": 0}

    def _identify(self) -> "Steps[Fields]":
        try:
            application = (yield from self.read("read_mode"))["application"]
        except Failure as failure:
            if failure.name != "refused":
                raise
            raise Failure("never-booted", failure.detail) from None
        if application != _MAIN_APPLICATION:
            raise Failure("never-booted", f"the {self.part} answers, but from its boot code")
        if not (yield from self.read("read_system_status"))["init_done"]:
            raise Failure("never-booted", f"the {self.part} has not finished initialising")
        # No ID's value is published, so they are shown and not checked.
        for row in ("version", "controller_id", "dmd_id", "pmic_id"):
            yield from self.look(row)
        version, dmd = self._take("version"), self._take("dmd_id")
        return {
            "firmware": "{major}.{minor}.{patch}".format(**version) if version else "unknown",
            "controller_id": self._take("controller_id").get("ids", [None])[0],
            "dmd_id": f"{dmd['device_id']:08x}" if dmd else "unknown",
            "pmic_device_id": self._take("pmic_id").get("device_id"),
        }

    def _locks(self, fields: "Fields") -> bool:
        return bool(fields.get("enable"))

    def _plan(self, control: str, value: "Any") -> "Plan":
        if control == "freeze":
            return [("write_image_freeze", {"enable": value})]
        if control == "look":
            return [("write_system_look_index", {"index": value})]
        if control == "keystone":
            optics = self._config["optics"]
            lens = {"throw_ratio": optics["throw_ratio"], "vertical_offset": optics["offset"]}
            return self.applied([
                ("write_keystone_enable_queued", {"enable": value != 0}),
                ("write_optical_parameters_queued", lens),
                ("write_keystone_angles_queued", {"pitch": value, "yaw": 0, "roll": 0}),
            ])  # fmt: skip
        if control == "pattern":
            return self.applied([self._pattern(*value)])
        if control == "splash":
            return self.applied([("write_splash_screen_select", {"index": value})])
        # There is no source command: the source follows the last of these rows to be written. That
        # this holds for video is an inference, which bring-up checks.
        row = {"video": "vbo_configuration", "splash": "splash_screen_select"}.get(value)
        if row is None:
            return self.applied([self._pattern("color-bars", "white")])
        return self.applied([("write_" + row, (yield from self.read("read_" + row)))])

    def _pattern(self, name: str, color: str) -> "Write":
        row, sizes = PATTERN_ROWS[name]
        command, code = "write_tpg_" + row, PATTERN_COLORS.index(color)
        values = dict(sizes, color=code, background=code if name == "solid" else 0)
        return command, {f.name: values[f.name] for f in self.commands.find(command).fields[1:]}

    def applied(self, writes: "list[Write]") -> "list[Write]":
        return writes + [("write_execute_display", {})]

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        yield from self._exchange(name, fields, self.commands.encode(name, fields), 0)
        if name == "write_execute_display":
            yield from self._await_display()
            yield from self.look(_SOURCE)
        if name == "write_system_look_index":
            yield _LOOK_SETTLE_US

    def _await_display(self) -> "Steps[None]":
        """A queued write with a bad value is reported here, and not by the write."""
        timer = Timer(self._clock, _COMMAND_TIMEOUT_US)
        while True:
            status = yield from self.read("read_execute_display_status")
            if status["state"] == _DISPLAY_DONE:
                return
            if status["state"] == _DISPLAY_FAILED:
                detail = (
                    f"the {self.part} refused the queued settings: error {status['error_code']}"
                )
                raise Failure("refused", detail)
            yield from self._retry(timer, "write_execute_display")

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        reply = yield from self._glance(name, fields)
        self._note_errors(self._errors_in(name, reply) or [])
        return reply

    def _glance(self, name: str, fields: "Fields | None" = None) -> "Steps[bytes]":
        fields = fields or {}
        request, size = self._request(name, fields)
        reply = yield from self._exchange(name, fields, request, size)
        length = reply[1] | reply[2] << 8
        if length != size and not fields:
            raise Failure(
                "bad-reply", f"{name} gave {length} bytes, not {size}: {reply[:16].hex()}"
            )
        return reply

    def _vet(self, name: str, reply: bytes) -> "Steps[None]":
        yield 0  # a packet has said for itself whether it was refused

    def _errors_in(self, name: str, reply: bytes) -> "list[str] | None":
        if name not in ("read_system_errors", "read_dlpa_main_status"):
            return None
        values = self.commands.decode(name, reply, {})
        ending = "_error" if name == "read_system_errors" else ""
        return sorted(key + ending for key in values if values[key] and key != "proj_on_int")

    def _exchange(
        self, name: str, fields: "Fields", request: bytes, reply_size: int
    ) -> "Steps[bytes]":
        timer = Timer(self._clock, _COMMAND_TIMEOUT_US)
        yield 0
        while self.host_irq and self.host_irq.read() != self.READY_LEVEL:
            yield from self._retry(timer, name)
        # Read the whole reply each time, with room for an error byte: that assumes least.
        size = HEADER_SIZE + max(reply_size, 1)
        # Ours: to apply the queued settings twice is to apply them once.
        repeatable = name == "write_execute_display" or self.commands.is_repeatable(name, fields)
        timer.start(_COMMAND_TIMEOUT_US)
        reply = yield from call(self._transfer(name, request, size, repeatable))
        while reply[0] & BUSY:
            yield from self._retry(timer, name)
            reply = yield from call(self._transfer(name, b"", size))
        if refusal := refusal_in(name, reply):
            raise Failure("refused", f"the {self.part} refused {name}: {refusal}")
        return reply

    def _retry(self, timer: Timer, name: str) -> "Steps[None]":
        if not timer.left_us():
            raise Failure("restarting", f"the {self.part} stayed busy for 1 s at {name}")
        yield _RETRY_US

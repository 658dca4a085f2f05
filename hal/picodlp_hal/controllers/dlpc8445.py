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
_PATTERN_COLORS = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
# Ours: the row and sizes for each pattern. The solid field's own row has an unknown full scale.
_PATTERNS: "dict[str, tuple[str, Fields]]" = {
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
    PICTURE = ("display_curtain", LED_ENABLE)
    RESTART_SIGNS = ("display_curtain", LED_LIMIT, LED_CURRENT)

    def poll(self) -> "Steps[Fields]":
        yield from self.read("read_system_errors")
        yield from self._read_if_offered("read_dlpa_main_status", {})
        readings = {}
        diode = yield from self._read_if_offered("read_dmd_temperature", {"sensor": 1})
        if diode:
            readings["dmd_diode_raw"] = diode["raw"]  # its scale is unknown, so it guards nothing
        if self._config["controller"]["thermistor"]:
            reading = yield from self.read("read_system_temperature")
            readings["thermistor_mc"] = round(reading["celsius"] * 1000)
        return readings

    def bring_up(self) -> "Steps[None]":
        if self._config["video"]["input"] != "none":
            width, height = self._config["dmd"]["picture"]
            size = {"width": width, "height": height}
            yield from self.write("write_input_image_size_queued", size)
            yield from self.write("write_image_crop_queued", dict(size, x=0, y=0))
            yield from self.write("write_display_size_queued", size)
            yield from self._write_all((yield from self._plan("source", "video")))
            source = (yield from self.read("read_input_source_status"))["source"]
            if source != 0:
                raise Failure("not-applied", f"the {self.part} kept source {source}, not video")

    def curtain(self, closed: bool) -> "Write":
        return "write_display_curtain", {"enable": closed, "color": 0}

    def _identify(self) -> "Steps[Fields]":
        application = (yield from self.read("read_mode"))["application"]
        if application != _MAIN_APPLICATION:
            raise Failure("never-booted", f"the {self.part} answers, but from its boot code")
        if not (yield from self.read("read_system_status"))["init_done"]:
            raise Failure("never-booted", f"the {self.part} has not finished initialising")
        # No ID's value is published, so they are shown and not checked.
        version = yield from self.read("read_version")
        return {
            "firmware": f"{version['major']}.{version['minor']}.{version['patch']}",
            "controller_id": (yield from self.read("read_controller_id"))["ids"][0],
            "dmd_id": f"{(yield from self.read('read_dmd_id'))['device_id']:08x}",
            "pmic_device_id": (yield from self.read("read_pmic_id"))["device_id"],
        }

    def _plan(self, control: str, value: "Any") -> "Plan":
        if control == "freeze":
            return [("write_image_freeze", {"enable": value})]
        if control == "look":
            return [("write_system_look_index", {"index": value})]
        if control == "keystone":
            optics = self._config["optics"]
            lens = {"throw_ratio": optics["throw_ratio"], "vertical_offset": optics["offset"]}
            return self._applied([
                ("write_keystone_enable_queued", {"enable": value != 0}),
                ("write_optical_parameters_queued", lens),
                ("write_keystone_angles_queued", {"pitch": value, "yaw": 0, "roll": 0}),
            ])  # fmt: skip
        if control == "pattern":
            return self._applied([self._pattern(*value)])
        if control == "splash":
            return self._applied([("write_splash_screen_select", {"index": value})])
        # There is no source command: the source follows the last of these rows to be written. That
        # this holds for video is an inference, which bring-up checks.
        row = {"video": "vbo_configuration", "splash": "splash_screen_select"}.get(value)
        if row is None:
            return self._applied([self._pattern("color-bars", "white")])
        return self._applied([("write_" + row, (yield from self.read("read_" + row)))])

    def _pattern(self, name: str, color: str) -> "Write":
        row, sizes = _PATTERNS[name]
        command, code = "write_tpg_" + row, _PATTERN_COLORS.index(color)
        values = dict(sizes, color=code, background=code if name == "solid" else 0)
        return command, {f.name: values[f.name] for f in self.commands.find(command).fields[1:]}

    def _applied(self, writes: "list[Write]") -> "list[Write]":
        return writes + [("write_execute_display", {})]

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        yield from self._exchange(name, fields, self.commands.encode(name, fields), 0)
        if name == "write_execute_display":
            yield from self._await_display()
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

    def _read_if_offered(self, name: str, fields: "Fields") -> "Steps[Fields]":
        """For commands that older firmware, or a board without the sensor, refuses."""
        try:
            return (yield from self.read(name, fields))
        except Failure as failure:
            if failure.name != "refused":
                raise
            return {}

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        reply = yield from self._exchange(name, fields, *self._request(name, fields))
        if name in ("read_system_errors", "read_dlpa_main_status"):
            values = self.commands.decode(name, reply, fields)
            ending = "_error" if name == "read_system_errors" else ""
            self._note_errors([k + ending for k in values if values[k] and k != "proj_on_int"])
        return reply

    def _exchange(
        self, name: str, fields: "Fields", request: bytes, reply_size: int
    ) -> "Steps[bytes]":
        timer = Timer(self._clock, _COMMAND_TIMEOUT_US)
        yield 0
        while self.host_irq and self.host_irq.read() != self.READY_LEVEL:
            yield from self._retry(timer, name)
        # Read the whole reply each time, with room for an error byte: that assumes least.
        size, repeatable = (
            HEADER_SIZE + max(reply_size, 1),
            self.commands.is_repeatable(name, fields),
        )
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

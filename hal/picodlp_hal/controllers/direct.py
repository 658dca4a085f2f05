"""The DLPC3421, DLPC3430, DLPC3433, DLPC3435 and DLPC3438."""

from ..errors import Failure
from .dlpc34xx import Dlpc34xx

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..ports import Fields, Steps
    from .base import Plan, Write

# Ours: sizes that show well at any resolution, for the fields that each pattern has.
_PATTERN_FIELDS = {
    "border": False, "background_color": "black", "start_value": 0, "end_value": 255,
    "foreground_line_width": 1, "background_line_width": 15,
    "horizontal_spacing": 31, "vertical_spacing": 31,
    "horizontal_foreground_line_width": 1, "horizontal_background_line_width": 39,
    "vertical_foreground_line_width": 1, "vertical_background_line_width": 39,
    "horizontal_checker_count": 16, "vertical_checker_count": 9,
}  # fmt: skip


class Direct(Dlpc34xx):
    SETTINGS = Dlpc34xx.SETTINGS + ("test_pattern",)

    def bring_up(self) -> "Steps[None]":
        # TI publishes no sequence. This is that of a working DLPC3438 board, and near to Linux's.
        video, (width, height) = self._config["video"]["input"], self._config["dmd"]["picture"]
        if video == "none":
            return
        size = {"pixels_per_line": width, "lines_per_frame": height}
        window = dict(size, start_pixel=0, start_line=0)
        yield from self.write_or_warn("write_image_freeze", {"enable": True})
        yield from self.write_or_warn("write_image_crop", window)
        if self.part != "DLPC3421":
            yield from self.write_or_warn("write_display_size", window)
        wires = "parallel_rgb666_bw18" if video == "dpi" else "parallel_rgb888_bw24"
        yield from self.write_or_warn("write_input_image_size", size)
        yield from self.write_or_warn("write_external_video_format", {"format": wires})
        yield from self._write_all(self._source("video"))
        yield from self.write_or_warn("write_image_freeze", {"enable": False})

    def plan(self, control: str, value: "Any") -> "Plan":
        writes = yield from super().plan(control, value)
        # A splash image passes through the pipeline only once, so a change must send it again.
        if control in ("flips", "keystone"):
            source = (yield from self.read("read_source_select"))["source"]
            return writes + [("write_splash_execute", {})] * (source == "splash")
        return writes

    def _write(self, name: str, fields: "Fields", patient: bool = True) -> "Steps[None]":
        try:
            yield from super()._write(name, fields, patient)
        except Failure as failure:
            # Older firmware takes the display size in four bytes, with no origin.
            if (name, failure.name) != ("write_display_size", "refused"):
                raise
            if fields["start_pixel"] or fields["start_line"]:
                raise
            size = {key: fields[key] for key in ("pixels_per_line", "lines_per_frame")}
            yield from self.write("write_display_size_legacy", size)

    def _identify(self) -> "Steps[Fields]":
        identity = yield from super()._identify()
        if self._config["power"]["kind"] == "pmic":
            identity["pmic_id"] = yield from self._pmic_id()
        return identity

    def _pmic_id(self) -> "Steps[int | None]":
        """The PMIC's register 0, or None if refused: TI marks these commands as internal."""
        try:
            register = {"address": 0, "length": 1, "direction": "read"}
            yield from self.write("write_pmic_register_address", register)
            return int((yield from self.read("read_pmic_register", {"length": 1}))["data"][0])
        except Failure as failure:
            if failure.name != "refused":
                raise
            return None

    def _source(self, source: str) -> "list[Write]":
        codes = {"video": "external_video", "pattern": "test_pattern", "splash": "splash"}
        select: Write = ("write_source_select", {"source": codes[source]})
        return [select, ("write_splash_execute", {})] if source == "splash" else [select]

    def _pattern(self, name: str, color: str) -> "Write":
        command = "write_test_pattern_" + ("solid_field" if name == "solid" else name)
        command = command.replace("-", "_")
        values = dict(_PATTERN_FIELDS, foreground_color=color)
        return command, {f.name: values[f.name] for f in self.commands.find(command).fields[1:]}

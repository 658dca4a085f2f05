"""The DLPC3434, DLPC3436 and DLPC3426, which take video through an FPGA."""

from .dlpc34xx import Dlpc34xx

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports import Fields, Steps
    from .base import Write

_SETTLE_US = 1_000_000  # TI's script waits this long before it lifts the curtain
# The values of TI's evaluation board stand in for any that the board file leaves out.
_POLARITIES = {
    "pixel_clock_edge": "falling_edge",
    "data_enable_polarity": "active_high",
    "hsync_polarity": "active_low",
    "vsync_polarity": "active_low",
}


class Fpga(Dlpc34xx):
    SETTINGS = Dlpc34xx.SETTINGS + ("fpga_test_pattern",)

    def bring_up(self) -> "Steps[None]":
        # The order of TI's DLPDLCR230NPEVM script, less a read and a delay that have no effect.
        video, (width, height) = self._config["video"]["input"], self._config["dmd"]["picture"]
        if video == "none":
            return
        polarities = {key: self._config["video"].get(key, ti) for key, ti in _POLARITIES.items()}
        writes: list[tuple[str, Fields]] = [
            ("write_input_image_size", {"pixels_per_line": width, "lines_per_frame": height}),
            ("write_actuator_dac_enable", {"enable": True}),
            ("write_external_video_format", {"format": "rgb666" if video == "dpi" else "rgb888"}),
            ("write_chroma_channel_swap", {"chroma_channel_swap": "cbcr"}),
            ("write_parallel_video_control", polarities),
            ("write_cca_control", {"enable": False}),
        ]
        yield from self._write_all(self._source("video") + writes)
        yield _SETTLE_US

    def _source(self, source: str) -> "list[Write]":
        codes = {"video": "external_parallel", "pattern": "fpga_test_pattern", "splash": "splash"}
        # TI's sample passes through the test pattern source between two splash images.
        path = ("pattern", source) if source == "splash" else (source,)
        return [
            ("write_source_select", {"source": codes[step], "external_calibration_enable": False})
            for step in path
        ]

    def _pattern(self, name: str, color: str) -> "Write":
        pattern = "solid_field" if name == "solid" else name.replace("-", "_")
        size = 30 if name == "checkerboard" else 255  # 120 pixels to a square; a ramp's peak
        fields = {"pattern": pattern, "color": color, "border": False, "size": size}
        return "write_fpga_test_pattern", fields

"""The dialect of the controllers that take video directly: DLPC3421, DLPC343x and DLPC347x."""

from ..codec import READS_FLASH, SAFE, Command
from ..fields import Choice, Data, Field, Fixed, Flag, InvertedFlag, Number, flags, u8, u16, u32
from .dlpc34xx import COLORS, caic, communication_status, dmd_and_led_status, image_size, keystone

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..codec import Table
    from ..fields import Layout

_PATTERNS = (
    "solid_field", "horizontal_ramp", "vertical_ramp", "horizontal_lines", "diagonal_lines",
    "vertical_lines", "grid", "checkerboard", "color_bars",
)  # fmt: skip
FORMATS = {
    0x00: "dsi",
    0x40: "parallel_rgb565_bw16",
    0x41: "parallel_rgb666_bw18",
    0x42: "parallel_rgb888_bw8",  # in TI's libraries, but not in DLPU115
    0x43: "parallel_rgb888_bw24",
    0x50: "parallel_ycbcr666_bw18",
    0x51: "parallel_ycbcr888_bw24",
    0x60: "parallel_ycbcr422_bw8",
    0x61: "parallel_ycbcr422_bw16",
    0xA0: "bt656",  # likewise
}
_NOT_3421 = "30 33 35 38 70 78"
_WINDOW = "start_pixel start_line pixels_per_line lines_per_frame"
_LINE_WIDTHS = "foreground_line_width background_line_width"
_BORDER_COLOR = (Choice("color", 0, (2, 0), COLORS),)
_FORE: "Layout" = (Choice("foreground_color", 1, (6, 4), COLORS),)
_BOTH = _FORE + (Choice("background_color", 1, (2, 0), COLORS),)


def _spacing(name: str, at: int) -> "Layout":
    return (Choice(name, at, (7, 0), {n: n for n in (3, 7, 15, 31, 63, 127, 255)}),)


def _pattern(number: int, fields: "Layout") -> Command:
    head = (Fixed(0, 4, number), Flag("border", 0, 7))
    return Command(0x0B, None, head + fields, SAFE, read_by="test_pattern")


# fmt: off
ROWS: "Table" = {
    "test_pattern": Command(None, 0x0C, (Choice("pattern", 0, (3, 0), _PATTERNS),),
            forms=tuple("test_pattern_" + name for name in _PATTERNS), size=6),
    "test_pattern_solid_field": _pattern(0, _FORE),
    "test_pattern_horizontal_ramp": _pattern(1, _FORE + u8(2, "start_value end_value")),
    "test_pattern_vertical_ramp": _pattern(2, _FORE + u8(2, "start_value end_value")),
    "test_pattern_horizontal_lines": _pattern(3, _BOTH + u8(2, _LINE_WIDTHS)),
    "test_pattern_diagonal_lines": _pattern(4,
            _BOTH + _spacing("horizontal_spacing", 2) + _spacing("vertical_spacing", 3)),
    "test_pattern_vertical_lines": _pattern(5, _BOTH + u8(2, _LINE_WIDTHS)),
    "test_pattern_grid": _pattern(6, _BOTH + u8(2,
        "horizontal_foreground_line_width horizontal_background_line_width "
        "vertical_foreground_line_width vertical_background_line_width")),
    "test_pattern_checkerboard": _pattern(7, _BOTH + (
        Number("horizontal_checker_count", 2, 16, 0, 2047),
        Number("vertical_checker_count", 4, 16, 0, 2047))),
    "test_pattern_color_bars": _pattern(8, ()),
    "communication_status": communication_status(0, only="21"),
    "source_select": Command(0x05, 0x06, (
        Choice("source", 0, (1, 0), ("external_video", "test_pattern", "splash")),), SAFE),
    "external_video_format": Command(0x07, 0x08,
            (Choice("format", 0, (7, 0), FORMATS),), SAFE),
    # TI's libraries write the swap at bit 2 and read it at bit 3, so only "no swap" is offered.
    "chroma_processing": Command(0x09, 0x0A, (
        Choice("chroma_interpolation_method", 0, (4, 4), ("chroma_interpolation", "chroma_copy")),
        Choice("chroma_channel_swap", 0, (3, 2), ("cbcr",)),
        Field("csc_coefficient_set", 1, 0, 2)), SAFE),
    "input_image_size": Command(0x2E, 0x2F, image_size(), SAFE),
    "splash_execute": Command(0x35, None, (), SAFE | READS_FLASH),
    "image_crop": Command(0x10, 0x11, u16(0, _WINDOW), SAFE),
    "display_size": Command(0x12, 0x13, u16(0, _WINDOW), SAFE, only=_NOT_3421),
    "display_size_legacy": Command(0x12, 0x13, image_size(), SAFE, only=_NOT_3421),
    "image_orientation": Command(0x14, 0x15,
            flags(0, "rotate_minus_90 long_axis_flip short_axis_flip"), SAFE, only=_NOT_3421),
    "border_color": Command(0xB2, 0xB3, _BORDER_COLOR, SAFE, only=_NOT_3421,
            reply=_BORDER_COLOR + (Choice("color_source", 0, (7, 7), ("command", "flash")),)),
    "caic_control": Command(0x84, 0x85, caic(), SAFE),
    "keystone_control": Command(0x88, 0x89, keystone(), SAFE),
    "system_status": Command(None, 0xD1, dmd_and_led_status()
            + flags(2, "sequence_abort_error sequence_error supply_voltage_low")
            + flags(3, "- - dual_controller is_secondary product_configuration_error "
                       "watchdog_timer_timeout")),
    "dsi_port_enable": Command(0xD7, 0xD8, (InvertedFlag("enable", 0, 0),), SAFE),
    "dsi_hs_clock_input": Command(0xBD, 0xBE, u8(0, "mhz"), SAFE),

    # TI marks these internal. They reach the PMIC's registers and the controller's own.
    "pmic_register_address": Command(0xEB, None,
            (Field("address", 0, 0, 24),) + u8(3, "length")
            + (Choice("direction", 4, (7, 0), ("write", "read")),)),
    "pmic_register": Command(0xEC, 0xED, (Data("data", 0, 255),),
            request=(Number("length", 0, 0, 1, 255),)),
    "register_address": Command(0xE5, None, u32(0, "address")),
    "register": Command(0xE6, 0xE7, u32(0, "data")),
}
# fmt: on

"""The dialect of the controllers behind an FPGA. It is the DLPC3436's, from dlpc343x_xpr4.py.

The DLPC3426 shares its guide, and the DLPC3434's guide has its pattern of opcodes, so both are
assumed to match.
"""

from ..codec import READS_FLASH, SAFE, Command
from ..fields import Choice, Flag, Number, flags, u8, u16, u32
from .dlpc34xx import ENABLE, INDEX, caic, dmd_and_led_status, image_size, keystone

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..codec import Table

_PATTERN_COLORS = ("black", "blue", "red", "magenta", "green", "cyan", "yellow", "white")
_POLARITY = ("active_low", "active_high")
_THREE_D = flags(0, "- - - - - right_eye_first invert_reference")

# fmt: off
ROWS: "Table" = {
    "source_select": Command(0x05, 0x06, (
        Choice("source", 0, (2, 0), (
            "fpga_test_pattern", "external_parallel", "external_fpd_link", "splash")),
        Flag("external_calibration_enable", 1, 0)), SAFE),
    "input_image_size": Command(0x60, 0x61, image_size(), SAFE),
    "external_video_format": Command(0x6D, 0x6E, (Choice("format", 0, (7, 0), (
        "rgb888", "rgb565", "rgb666", "ycbcr422", "ycbcr444", "ycbcr565", "ycbcr666")),), SAFE),
    "parallel_video_control": Command(0x6B, 0x6C, (
        Choice("pixel_clock_edge", 0, (0, 0), ("falling_edge", "rising_edge")),
        Choice("data_enable_polarity", 0, (1, 1), _POLARITY),
        Choice("hsync_polarity", 0, (2, 2), _POLARITY),
        Choice("vsync_polarity", 0, (3, 3), _POLARITY)), SAFE),
    "fpd_link_configuration": Command(0x4B, 0x4C,
            u16(0, "bit_rate_raw") + (Number("pixel_map_mode", 2, 8, 1, 8),), SAFE),
    "chroma_channel_swap": Command(0x4D, 0x4E, (
        Choice("chroma_channel_swap", 0, (3, 3), ("cbcr", "crcb")),), SAFE),
    "fpga_test_pattern": Command(0x67, 0x68, (
        Flag("border", 0, 7),
        Choice("color", 0, (6, 4), _PATTERN_COLORS),
        Choice("pattern", 0, (3, 0), (
            "solid_field", "grid", "horizontal_ramp", "vertical_ramp", "checkerboard",
            "horizontal_lines", "vertical_lines", "diagonal_lines",
            "actuator_calibration_pattern", "3d", "color_bars", "frame_and_cross")),
    ) + u8(1, "size"), SAFE),
    "actuator_dac_enable": Command(0xAE, 0xAF, ENABLE, SAFE),
    "fpga_version": Command(None, 0x64,
            u32(0, "fpga_version") + u8(4, "fpga_eco_revision fpga_arm_sw_version")),
    "fpga_status": Command(None, 0x6F, flags(0, "keying_passed xpr_mode")),
    "three_d_control": Command(0x20, 0x21, flags(0, "- enable") + _THREE_D, SAFE,
            reply=flags(0, "active") + _THREE_D),
    "cmt_select": Command(0x27, 0x28, INDEX, SAFE | READS_FLASH),
    "caic_control": Command(0x84, 0x85, caic() + flags(0, "white_point_correction") + (
        Choice("color_modulation", 0, (3, 3), ("independent", "balanced")),), SAFE),
    "keystone_control": Command(0x88, 0x89,
            keystone() + (Number("anchor_steps", 5, 16, 0, 100),), SAFE),
    "system_status": Command(None, 0xD1, dmd_and_led_status()
            + flags(2, "sequence_abort_error sequence_error sequence_bin_not_found_error "
                       "supply_voltage_low")
            + flags(3, "actuator_drive_enable actuator_pwm_source - - "
                       "actuator_configuration_error actuator_watchdog_timer_timeout "
                       "actuator_subframe_filtered_status")),
}
# fmt: on

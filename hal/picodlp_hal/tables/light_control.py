"""What the DLPC3470 and DLPC3478 add to the direct dialect, from TI's dlpc34xx.c and DLPU075."""

from ..codec import SAFE, UNSTEADY, Command
from ..fields import Choice, Flag, Number, flags, u8, u32
from . import direct, dlpc34xx

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..codec import Table
    from ..fields import Layout

_SOURCES = {
    0: "external_video", 1: "test_pattern", 2: "splash", 3: "external_pattern",
    4: "internal_pattern", 5: "splash_pattern", 0xFF: "standby",
}  # fmt: skip
_FORMATS = {code: name for code, name in direct.FORMATS.items() if name != "dsi"}
_SEQUENCES = ("one_bit_mono", "one_bit_rgb", "eight_bit_mono", "eight_bit_rgb")
# TI's libraries disagree on the codes from 7 up, so those read as numbers.
_SENSING_ERRORS = (
    "no_error", "illumination_time_not_supported", "pre_illumination_time_not_supported",
    "post_illumination_time_not_supported", "trigger_out_1_delay_not_supported",
    "trigger_out_2_delay_not_supported", "max_pattern_order_table_entries_exceeded",
)  # fmt: skip
_TRIGGER: "Layout" = (Choice("trigger", 0, (0, 0), ("trigger_out_1", "trigger_out_2")),)
_DELAY: "Layout" = (Number("delay_us", 1, 32, -(1 << 31), (1 << 31) - 1),)
_SIGNAL = flags(0, "enable") + (Choice("polarity", 0, (1, 1), ("active_low", "active_high")),)
_ABSENT = Command(None, None)

# fmt: off
ROWS: "Table" = {
    "source_select": Command(0x05, 0x06, (Choice("source", 0, (7, 0), _SOURCES),), SAFE),
    "trigger_in_configuration": Command(0x90, 0x91, _SIGNAL, SAFE),
    # Its read must be told which trigger, so the driver reads it back by itself.
    "trigger_out_configuration": Command(0x92, 0x93,
            _TRIGGER + flags(0, "- enable invert") + _DELAY, SAFE | UNSTEADY,
            request=_TRIGGER, reply=flags(0, "enable invert") + _DELAY),
    "pattern_ready_configuration": Command(0x94, 0x95, _SIGNAL, SAFE),
    "pattern_configuration": Command(0x96, 0x97,
            (Choice("sequence_type", 0, (7, 0), _SEQUENCES),) + u8(1, "number_of_patterns")
            + flags(2, "red green blue")
            + u32(3, "illumination_time_us pre_illumination_dark_time_us "
                     "post_illumination_dark_time_us"), SAFE),
    "validate_exposure_time": Command(None, 0x9D,
            request=(Choice("pattern_mode", 0, (7, 0), ("external", "internal", "splash")),
                     Choice("sequence_type", 1, (7, 0), _SEQUENCES)) + u32(2, "exposure_time_us"),
            reply=flags(0, "exposure_time_supported - - - zero_dark_time_supported")
            + u32(1, "minimum_exposure_time_us pre_exposure_dark_time_us "
                     "post_exposure_dark_time_us")),
    "internal_pattern_control": Command(0x9E, None,
            (Choice("control", 0, (7, 0), ("start", "stop", "pause", "step", "resume", "reset")),)
            + u8(1, "repeat_count"), SAFE),
    "internal_pattern_status": Command(None, 0x9F, flags(0, "pattern_ready") + u8(1,
        "order_table_entries current_entry_index current_set_index patterns_in_current_set "
        "patterns_displayed_from_set next_set_index")),
    "sequence_binary_version": Command(None, 0x9B, u8(1, "patch minor major")),
    # Not safe: its ranges are not published, and one edition of TI's library lacks it.
    "internal_pattern_display_configuration": Command(0xA0, 0xA1,
            u8(0, "dmd_block_start dmd_block_count")),
    "short_status": Command(None, 0xD0,
            dlpc34xx.ROWS["short_status"].reply + (Flag("sensing_sequence_error", 0, 6),)),
    "system_status": Command(None, 0xD1, direct.ROWS["system_status"].reply
            + (Choice("sensing_error", 2, (7, 3), _SENSING_ERRORS),)),
    # Neither part's data sheet has a DSI port.
    "external_video_format": Command(0x07, 0x08, (Choice("format", 0, (7, 0), _FORMATS),), SAFE),
    "dsi_port_enable": _ABSENT,
    "dsi_hs_clock_input": _ABSENT,
}
# fmt: on

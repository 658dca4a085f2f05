"""The rows that both DLPC34xx dialects share. `only` names parts by their last two digits.

From TI's libraries dlpc342x.py, dlpc343x_xpr4.py and dlpc34xx.c, and the programmer's guides
DLPU020, 072, 078 and 115. Where a library's scale or sign contradicts a guide, the guide wins.
"""

from ..codec import READS_FLASH, SAFE, UNSTEADY, Command
from ..fields import (
    Celsius,
    Choice,
    Data,
    Fixed,
    Flag,
    Number,
    bits,
    flags,
    led_codes,
    u8,
    u16,
    u32,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..codec import Table
    from ..fields import Layout

COLORS = ("black", "red", "green", "blue", "cyan", "magenta", "yellow", "white")
CONTROLLERS = (
    "dlpc3430", "dlpc3433", "dlpc3432", "dlpc3434", "dlpc3435", "dlpc3438", "dlpc3436", "dlpc3437",
    "dlpc3472", "dlpc3439", "dlpc3440", "dlpc3478", "dlpc3479", 0x0D, "dlpc3421", "dlpc3470",
)  # fmt: skip

ENABLE = flags(0, "enable")
INDEX = u8(0, "index")
_NOT_3421 = "30 33 35 38 70 78 34 36 26"
_KEY = (Fixed(0, 32, 0xDDCCBBAA),)
_FLASH_BLOCK = (Data("data", 0, 1024),)
_FLASH_LENGTH = (Number("length", 0, 0, 1, 256),)  # says how much to read; it is not sent


def image_size() -> "Layout":
    return u16(0, "pixels_per_line lines_per_frame")


def keystone() -> "Layout":
    return ENABLE + (
        Number("throw_ratio", 1, 16, 0, 255, scale=256),
        Number("dmd_offset", 3, 16, -128, 127, scale=256),
    )


def caic() -> "Layout":
    return (
        Flag("gain_display_enable", 0, 7),
        Choice("gain_display_scale", 0, (6, 6), ("p1024", "p512")),
        Number("max_lumens_gain", 1, 8, 1, 4, scale=32),
    ) + u8(2, "clipping_threshold_raw")


def dmd_and_led_status() -> "Layout":
    leds = "red_led_on green_led_on blue_led_on red_led_error green_led_error blue_led_error"
    return flags(0, "dmd_device_error dmd_interface_error dmd_training_error") + flags(1, leds)


def _version() -> "Layout":
    return u16(0, "patch") + u8(2, "minor major")


def _labb() -> "Layout":
    mode = Choice("mode", 0, (1, 0), ("disabled", "manual", "automatic"))
    return (mode,) + bits("sharpness", 0, 7, 4) + u8(1, "strength")


def _time_us(name: str, at: int) -> "Layout":
    return (Number(name, at, 32, 0, 286_331_153, scale=15),)  # in ticks of 15 MHz


def _sequence(of: str, at: int) -> "Layout":
    return (
        u16(at, f"{of}_red_duty_raw {of}_green_duty_raw {of}_blue_duty_raw")
        + _time_us(f"{of}_max_frame_time_us", at + 6)
        + _time_us(f"{of}_min_frame_time_us", at + 10)
        + u8(at + 14, f"{of}_max_sequence_vectors")
    )


def communication_status(at: int, only: str = "") -> Command:
    reply = flags(at,
        "invalid_command_error invalid_command_parameter_value command_processing_error "
        "flash_batch_file_error read_command_error invalid_number_of_command_parameters "
        "bus_timeout_by_display_error",
    ) + u8(at + 1, "aborted_opcode")  # fmt: skip
    return Command(None, 0xD3, reply, request=(Fixed(0, 8, 2),), only=only)


# fmt: off
ROWS: "Table" = {
    # Picture
    "splash_select": Command(0x0D, 0x0E, INDEX, SAFE | READS_FLASH),
    "splash_header": Command(None, 0x0F, request=INDEX, reply=(
        u16(0, "width_in_pixels height_in_pixels") + u32(4, "size_in_bytes") + (
            Choice("pixel_format", 8, (7, 0), ("rgb888", "rgb888_packed", "rgb565", "ycbcr422")),
            Choice("compression_type", 9, (7, 0), (
                "uncompressed", "rgb_rle_compressed", "user_defined", "yuv_rle_compressed")),
            Choice("color_order", 10, (7, 0), ("rgb", "grb")),
            Choice("chroma_order", 11, (7, 0), ("cr_first", "cb_first")),
            Choice("byte_order", 12, (7, 0), ("little_endian", "big_endian"))))),
    "image_orientation": Command(0x14, 0x15,
            flags(0, "- long_axis_flip short_axis_flip"), SAFE),
    "image_curtain": Command(0x16, 0x17,
            ENABLE + (Choice("color", 0, (3, 1), COLORS),), SAFE),
    "image_freeze": Command(0x1A, 0x1B, ENABLE, SAFE),
    "dmd_sequencer_sync_mode": Command(None, 0x2C, only=_NOT_3421, reply=(
        Choice("dmd_sequencer_sync_mode", 0, (0, 0), (
            "auto_sync", "force_lock_to_internal_vsync")),
        Choice("system_auto_sync_setting", 0, (1, 1), (
            "lock_to_external_vsync", "lock_to_internal_vsync")))),
    "auto_framing_information": Command(None, 0xBA, only=_NOT_3421, reply=(
        u32(0, "vsync_rate_raw") + u16(4,
            "total_pixels_per_line total_lines_per_frame total_active_pixels_per_line "
            "total_active_lines_per_frame reference_clock_rate_raw"))),
    # Not safe: other commands, the ones that dim the LEDs among them, may fail while it is on.
    "idle_mode": Command(0x03, 0x04, flags(0, "- enable"), only="30 33 35 38 36 26"),
    # Meant for the factory, say the guides. Nobody has published what it reads back as.
    "mirror_lock": Command(0x39, 0x3A, (
        Choice("action", 0, (1, 0), {1: "lock", 2: "unlock", 3: "unlock_100ms_then_lock"}),),
            SAFE | UNSTEADY),

    # Illumination and image processing
    "led_output_control_method": Command(0x50, 0x51, (
        Choice("method", 0, (7, 0), ("manual", "automatic")),), SAFE),
    "rgb_led_enable": Command(0x52, 0x53, flags(0, "red green blue"), SAFE),
    "rgb_led_current": Command(0x54, 0x55, led_codes(), SAFE),
    "rgb_led_max_current": Command(0x5C, 0x5D, led_codes(), SAFE),
    "caic_rgb_led_current": Command(None, 0x5F, led_codes()),
    "caic_led_max_available_power": Command(None, 0x57, (
        Number("watts", 0, 16, 0, 655, scale=100),)),
    "look_select": Command(0x22, 0x23, u8(0, "look"), SAFE | READS_FLASH,
            reply=u8(0, "look sequence_index") + _time_us("frame_time_us", 2)),
    "sequence_header_attributes": Command(None, 0x26,
            _sequence("look", 0) + _sequence("seq", 15)),
    "labb_control": Command(0x80, 0x81, _labb(), SAFE, reply=_labb() + u8(2, "gain_raw")),
    "cca_control": Command(0x86, 0x87, ENABLE, SAFE),
    "keystone_pitch_angle": Command(0xBB, 0xBC, (
        Number("pitch_degrees", 0, 16, -40, 40, scale=256),), SAFE),

    # Status and identity
    "short_status": Command(None, 0xD0, flags(0,
        "system_initialized communication_error - system_error flash_erase_busy flash_error",
    ) + (Choice("application", 0, (7, 7), ("boot_app", "main_app")),)),
    "system_software_version": Command(None, 0xD2, _version()),
    "firmware_build_version": Command(None, 0xD9, _version()),
    "communication_status": communication_status(4),
    "controller_device_id": Command(None, 0xD4,
            (Choice("controller", 0, (3, 0), CONTROLLERS),)),
    "dmd_device_id": Command(None, 0xD5, u32(0, "device_id_u32le"), request=(
        Choice("select", 0, (7, 0), (
            "dmd_device_id", "fuse_group_0", "fuse_group_1", "fuse_group_2", "fuse_group_3")),)),
    "system_temperature": Command(None, 0xD6, (Celsius(),)),

    # Flash and batch files. No write here is safe.
    "flash_data_type": Command(0xDE, None, u8(0, "type partial_1 partial_2 partial_3")),
    "flash_update_precheck": Command(None, 0xDD,
            flags(0, "size_error collapsed_error identifier_error"),
            request=u32(0, "package_size")),
    "flash_data_length": Command(0xDF, None, u16(0, "length")),
    "flash_erase": Command(0xE0, None, _KEY),
    "flash_start": Command(0xE1, 0xE3, _FLASH_BLOCK, request=_FLASH_LENGTH),
    "flash_continue": Command(0xE2, 0xE4, _FLASH_BLOCK, request=_FLASH_LENGTH),
    "reset": Command(0x00, None, _KEY, only="33 38"),  # seen in a third party's driver only
    "execute_flash_batch_file": Command(0x2D, None, INDEX),
    "batch_file_delay": Command(0xDB, None, u16(0, "delay_raw"), only=_NOT_3421),
}
# fmt: on

"""The DLPC8445 and DLPC8445V, from the programmer's guide DLPU114 and TI's library dlpc843x.py.

Enumerations are numbers, as in that library. A `_queued` write, a test pattern and a splash wait
for `write_execute_display`.
"""

from ..codec import DESTINATION_4, SAFE, UNSTEADY, Command
from ..fields import Array, Celsius, Data, Fixed, Number, bits, flags, led_codes, u8, u16, u32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..fields import Layout

_ENABLE = flags(0, "enable")
_INDEX = u8(0, "index")
_WIDE_INDEX = u16(0, "index")
_MODE = u8(0, "mode")
_VERSION = u8(0, "major minor patch")
_SIZE = u16(0, "width height")
_SPAN = u32(0, "address size")
_LEDS = led_codes()
_COLOR = u8(1, "color")
_COLORS = _COLOR + u8(2, "background")
_SPACING = u16(3, "spacing")
_STEP = u16(3, "step")


def _pattern(name: str, number: int, fields: "Layout") -> Command:
    return Command("tpg_" + name, 0xA5, 0xA5, (Fixed(0, 8, number),) + fields, SAFE, size=11)


def _signed_8_8(at: int, names: str) -> "Layout":
    return tuple(
        Number(name, at + 2 * n, 16, -128, 127, scale=256) for n, name in enumerate(names.split())
    )


# fmt: off
ROWS = (
    # Mode, version and flash. Leaving the main application invalidates its firmware.
    Command("mode", None, 0x00, bits("application", 0, 2, 0) + bits("configuration", 0, 5, 3)),
    Command("version", None, 0x01, _VERSION),
    Command("switch_application", 0x02, None, u8(0, "target")),
    Command("system_type", None, 0x03,
            bits("system_type", 0, 2, 0) + flags(0, "- - - debug_messages")),
    Command("extended_software_version", None, 0x04,
            u8(0, "release_type release_number test_build") + (Data("commit_id", 3, 7),), size=10),
    Command("clear_error_history", 0x05, None, u32(0, "signature")),
    Command("error_history", None, 0x06, u8(0, "count") + (Data("entries", 1, 248),), size=249),
    Command("boot_hold_reason", None, 0x12, u8(0, "reason")),
    Command("flash_id", None, 0x20, u8(0, "manufacturer device") + u16(2, "capacity")),
    Command("flash_sector_information", None, 0x21,
            u8(0, "flash_size") + u32(1, "sector_size") + u16(5, "sector_count")),
    Command("unlock_flash_for_update", 0x22, 0x22, u32(0, "key"), reply=flags(0, "unlocked")),
    Command("erase_sector", 0x23, None, u32(0, "address")),
    Command("initialize_flash_read_write_settings", 0x24, None, _SPAN),
    Command("flash_data", 0x25, 0x25, (Data("data", 0, 508),),
            request=(Number("size", 0, 16, 1, 508),)),
    Command("checksum", None, 0x26, u32(0, "sum sum_of_sums"), request=_SPAN),
    Command("full_flash_erase", 0x28, None),

    # Identity, status and temperature
    Command("controller_id", None, 0x40, (Array("ids", 0, 32, 4),)),
    Command("dmd_id", None, 0x41, u32(0, "device_id fuse_id"), size=16),
    Command("pmic_id", None, 0x42, u16(0, "device_id")),
    Command("dmd_training_results", None, 0x43, request=u8(0, "channel pin"), reply=(
        flags(0, "channel_active") + flags(1, "pin_active") + flags(2, "last_good_dll")
        + u32(3, "result_high result_low") + u8(11, "high_pass low_pass dll_delay")
        + u16(14, "error_code"))),
    Command("dmd_true_global_reset", 0x44, 0x44, _ENABLE),
    Command("system_errors", None, 0x45,
            flags(0, "dmd_project_mismatch dmd_init dmd_low_speed_interface "
                     "dmd_high_speed_interface dmd_training dmd_power_down dmd_preconditioning "
                     "dmd_park")
            + flags(1, "product_configuration controller_init sequencer sequence_selection "
                       "temperature_overshoot sequence_stalled power_up_display")
            + flags(2, "eeprom_init pmic_comm led_fault duty_cycle_update gpio_conflict")
            + flags(3, "uart0_comm ssp0_comm ssp1_comm i2c0_comm i2c1_comm usb_comm")),
    Command("system_status", None, 0x46,
            flags(0, "init_done system_error video_port_error display_reset_at_power_up")
            + flags(1, "actuator_calibration_mode")
            + flags(2, "phase_lock frequency_lock red_enabled green_enabled blue_enabled "
                       "wheel_spinning wheel_phase_lock wheel_frequency_lock")),
    Command("system_running_mode", None, 0x47, _MODE),
    Command("flash_version", None, 0x48, _VERSION),
    Command("system_temperature", None, 0x4A, (Celsius(),)),
    Command("last_command_result", None, 0x4D,
            u8(0, "destination") + u16(1, "command_id error_code")),
    Command("dlpa_main_status", None, 0x4E, flags(0,
        "ts_warn ts_shut bat_low_warn bat_low_shut dmd_fault proj_on_int illum_fault "
        "supply_fault")),
    Command("product_config_hash", None, 0x4F, u32(0, "hash")),
    Command("dmd_mirror_lock", 0x52, 0x52, _ENABLE),
    Command("firmware_update_mode", 0x55, None, _ENABLE),
    Command("prevent_mainapp_switch", 0x56, None),
    Command("dmd_temperature", None, 0x9C, (Number("raw", 0, 16, -32768, 32767),),
            request=u8(0, "sensor")),
    Command("seq_enable", 0xEF, 0xEF, _ENABLE),  # 0 would park behind the supervisor's back

    # Display
    Command("execute_display", 0xE1, None, (), SAFE),
    Command("execute_display_status", None, 0xE2, u8(0, "state") + u16(1, "error_code")),
    Command("input_image_size_queued", 0xE3, 0xE3, _SIZE, SAFE),
    Command("image_crop_queued", 0xE4, 0xE4, u16(0, "x y width height"), SAFE),
    Command("display_size_queued", 0xE5, 0xE5, _SIZE, SAFE),
    Command("display_image_orientation_queued", 0xE6, 0xE6,
            flags(0, "- long_axis_flip short_axis_flip"), SAFE),
    Command("display_curtain", 0xE7, 0xE7, _ENABLE + bits("color", 0, 3, 1), SAFE),
    Command("image_freeze", 0xE8, 0xE8, _ENABLE, SAFE),
    Command("border_color", 0xE9, 0xE9, bits("color", 0, 2, 0), SAFE),
    Command("xpr_enable_mode_queued", 0x80, 0x80, _MODE, SAFE),
    Command("system_look_index", 0xF0, 0xF0, _WIDE_INDEX, SAFE),
    Command("image_pixel_brightness", 0xF6, 0xF6,
            (Number("brightness", 0, 16, -32768, 32767),), SAFE),
    Command("image_pixel_contrast", 0xF7, 0xF7, u8(0, "contrast"), SAFE),
    Command("degamma_table", 0xF8, 0xF8, _INDEX, SAFE),
    Command("image_sharpness", 0xF9, 0xF9, (Number("sharpness", 0, 8, 0, 31),), SAFE),

    # Sources
    Command("input_source_status", None, 0xB1, u8(0, "source state")),
    Command("source_timings_and_errors", None, 0xB2,
            u32(0, "pixel_clock_hz") + u16(4, "active_width active_height frame_rate_hz")
            + u32(10, "line_rate_hz")
            + u16(14, "v_front_porch v_back_porch v_sync h_front_porch h_back_porch h_sync "
                      "total_width total_height")
            + flags(30, "bad_width bad_height bad_h_blanking bad_v_blanking bad_h_sync bad_v_sync "
                        "bad_clock line_unstable area_unstable measurement_failed")),
    Command("enable_three_d_queued", 0xB3, 0xB3, _ENABLE + bits("dominant_frame", 0, 2, 1), SAFE),
    Command("external_source_sync_polarity", 0xB4, 0xB4,
            flags(0, "manual vsync_high hsync_high"), SAFE),
    Command("vbo_lane_configuration", 0xBA, 0xBA, u8(0, "count") + (Array("lanes", 1, 8, 8),),
            SAFE | UNSTEADY, request=u8(0, "count"), reply=(Array("lanes", 0, 8, 8),)),
    Command("vbo_configuration", 0xBB, 0xBB, u8(0, "byte_mode data_map rate_range lanes"), SAFE),
    Command("vbo_status", None, 0xBC, flags(0, "bit_locked data_locked")),
    Command("frame_crc", None, 0xBD, u32(0, "crc")),
    Command("vrr_enable_queued", 0xBE, 0xBE, _ENABLE, SAFE),
    Command("splash_screen_select", 0xC1, 0xC1, _INDEX, SAFE),
    Command("splash_screen_header", None, 0xC2, _SIZE + u8(4, "pixel_format compression"),
            request=_INDEX),

    # Test patterns
    Command("tpg_pre_defined_timings_queued", 0xA0, 0xA0, _INDEX, SAFE),
    Command("tpg_frame_rate", 0xA1, 0xA1, u16(0, "hz"), SAFE),
    Command("tpg_pre_defined_pattern", 0xA2, 0xA2, _WIDE_INDEX, SAFE),
    Command("tpg_border", 0xA3, 0xA3, u8(0, "width"), SAFE),
    Command("tpg_solid_field", 0xA4, 0xA4, u16(0, "red green blue"), SAFE),
    _pattern("horizontal_ramp", 1, _COLOR + _STEP),
    _pattern("vertical_ramp", 2, _COLOR + _STEP),
    _pattern("horizontal_lines", 3, _COLORS + u16(3, "width spacing")),
    _pattern("diagonal_lines", 4, _COLORS + _SPACING),
    _pattern("vertical_lines", 5, _COLORS + _SPACING),
    _pattern("grid", 6, _COLORS + u16(3, "h_width v_width h_spacing v_spacing")),
    _pattern("checkerboard", 7, _COLORS + u16(3, "h_count v_count")),
    _pattern("colorbars", 8, ()),
    _pattern("multi_color_horizontal_ramp", 9, _STEP),
    _pattern("fixed_step_horizontal_ramp", 10, _COLOR + u16(3, "start steps")),
    _pattern("diamond_diagonal_lines", 11,
             _COLOR + u8(2, "backward_color") + u16(3, "double_line spacing")),

    # Illumination. The last three are not safe: with them, LED codes no longer say how much light
    # there is, and the heat guard would be blind.
    Command("led_enable", 0xD0, 0xD0, flags(0, "red green blue"), SAFE),
    Command("led_currents", 0xD1, 0xD1, _LEDS, SAFE, size=12),
    Command("led_max_currents", 0xD5, 0xD5, _LEDS, SAFE, size=12),
    Command("led_min_currents", None, 0xD6, _LEDS, size=12),
    Command("dynamic_black_enable", 0xD2, 0xD2, _ENABLE, reply=flags(0, "enable active")),
    Command("wpc_enable", 0x74, 0x74, _ENABLE),
    Command("color_duty_cycles", 0xF1, 0xF1, tuple(
        Number(color, 4 * n, 32, 0, 100, scale=1 << 23)
        for n, color in enumerate(("red", "green", "blue", "cyan", "magenta", "yellow")))),

    # Keystone. A real projector read back about one accepted set of corners in eight changed.
    Command("keystone_enable_queued", 0x61, 0x61, _ENABLE, SAFE),
    Command("optical_parameters_queued", 0x62, 0x62,
            _signed_8_8(0, "throw_ratio vertical_offset"), SAFE),
    Command("keystone_angles_queued", 0x63, 0x63, _signed_8_8(0, "pitch yaw roll"), SAFE),
    Command("keystone_corners_queued", 0x64, 0x64, (Array("corners", 0, 16, 8),), SAFE | UNSTEADY),

    # Stored settings
    Command("user_settings_commit_mode", 0x92, 0x92, _MODE),
    Command("use_factory_defaults_on_next_power_up", 0x93, None, _ENABLE),
    Command("update_lock_state", 0x94, None, flags(0, "locked")),
    Command("data_invalidate", 0x99, None, u16(0, "flags")),
    Command("commit_data", 0x9A, None),

    Command("flash_layout_version", None, 0x00, (Data("data", 0, 68),), DESTINATION_4, size=68),
    Command("image_tool_version", None, 0x01, (Data("data", 0, 12),), DESTINATION_4, size=12),
    Command("display_config_mode", 0xA6, 0xA6, flags(0, "display_black"), SAFE | DESTINATION_4),
)
# fmt: on

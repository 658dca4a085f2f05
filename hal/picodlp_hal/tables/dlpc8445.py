"""The DLPC8445 and DLPC8445V, from the programmer's guide DLPU114 and TI's library dlpc843x.py.

Enumerations are numbers, as in that library. A `_queued` write, a test pattern and a splash wait
for `write_execute_display`.
"""

from ..codec import DESTINATION_4, SAFE, UNSTEADY, Command
from ..fields import Array, Celsius, Data, Fixed, Number, bits, flags, led_codes, u8, u16, u32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..codec import Table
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


def _pattern(number: int, fields: "Layout") -> Command:
    return Command(0xA5, 0xA5, (Fixed(0, 8, number),) + fields, SAFE, size=11)


def _signed_8_8(at: int, names: str) -> "Layout":
    return tuple(
        Number(name, at + 2 * n, 16, -128, 127, scale=256) for n, name in enumerate(names.split())
    )


# fmt: off
ROWS: "Table" = {
    # Mode, version and flash. Leaving the main application invalidates its firmware.
    "mode": Command(None, 0x00,
            bits("application", 0, 2, 0) + bits("configuration", 0, 5, 3)),
    "version": Command(None, 0x01, _VERSION),
    "switch_application": Command(0x02, None, u8(0, "target")),
    "system_type": Command(None, 0x03,
            bits("system_type", 0, 2, 0) + flags(0, "- - - debug_messages")),
    "extended_software_version": Command(None, 0x04,
            u8(0, "release_type release_number test_build") + (Data("commit_id", 3, 7),), size=10),
    "clear_error_history": Command(0x05, None, u32(0, "signature")),
    "error_history": Command(None, 0x06,
            u8(0, "count") + (Data("entries", 1, 248),), size=249),
    "boot_hold_reason": Command(None, 0x12, u8(0, "reason")),
    "flash_id": Command(None, 0x20, u8(0, "manufacturer device") + u16(2, "capacity")),
    "flash_sector_information": Command(None, 0x21,
            u8(0, "flash_size") + u32(1, "sector_size") + u16(5, "sector_count")),
    "unlock_flash_for_update": Command(0x22, 0x22,
            u32(0, "key"), reply=flags(0, "unlocked")),
    "erase_sector": Command(0x23, None, u32(0, "address")),
    "initialize_flash_read_write_settings": Command(0x24, None, _SPAN),
    "flash_data": Command(0x25, 0x25, (Data("data", 0, 508),),
            request=(Number("size", 0, 16, 1, 508),)),
    "checksum": Command(None, 0x26, u32(0, "sum sum_of_sums"), request=_SPAN),
    "full_flash_erase": Command(0x28, None),

    # Identity, status and temperature
    "controller_id": Command(None, 0x40, (Array("ids", 0, 32, 4),)),
    "dmd_id": Command(None, 0x41, u32(0, "device_id fuse_id"), size=16),
    "pmic_id": Command(None, 0x42, u16(0, "device_id")),
    "dmd_training_results": Command(None, 0x43, request=u8(0, "channel pin"), reply=(
        flags(0, "channel_active") + flags(1, "pin_active") + flags(2, "last_good_dll")
        + u32(3, "result_high result_low") + u8(11, "high_pass low_pass dll_delay")
        + u16(14, "error_code"))),
    "dmd_true_global_reset": Command(0x44, 0x44, _ENABLE),
    "system_errors": Command(None, 0x45,
            flags(0, "dmd_project_mismatch dmd_init dmd_low_speed_interface "
                     "dmd_high_speed_interface dmd_training dmd_power_down dmd_preconditioning "
                     "dmd_park")
            + flags(1, "product_configuration controller_init sequencer sequence_selection "
                       "temperature_overshoot sequence_stalled power_up_display")
            + flags(2, "eeprom_init pmic_comm led_fault duty_cycle_update gpio_conflict")
            + flags(3, "uart0_comm ssp0_comm ssp1_comm i2c0_comm i2c1_comm usb_comm")),
    "system_status": Command(None, 0x46,
            flags(0, "init_done system_error video_port_error display_reset_at_power_up")
            + flags(1, "actuator_calibration_mode")
            + flags(2, "phase_lock frequency_lock red_enabled green_enabled blue_enabled "
                       "wheel_spinning wheel_phase_lock wheel_frequency_lock")),
    "system_running_mode": Command(None, 0x47, _MODE),
    "flash_version": Command(None, 0x48, _VERSION),
    "system_temperature": Command(None, 0x4A, (Celsius(),)),
    "last_command_result": Command(None, 0x4D,
            u8(0, "destination") + u16(1, "command_id error_code")),
    "dlpa_main_status": Command(None, 0x4E, flags(0,
        "ts_warn ts_shut bat_low_warn bat_low_shut dmd_fault proj_on_int illum_fault "
        "supply_fault")),
    "product_config_hash": Command(None, 0x4F, u32(0, "hash")),
    "dmd_mirror_lock": Command(0x52, 0x52, _ENABLE, SAFE),  # meant for the factory
    "firmware_update_mode": Command(0x55, None, _ENABLE),
    "prevent_mainapp_switch": Command(0x56, None),
    "dmd_temperature": Command(None, 0x9C, (Number("raw", 0, 16, -32768, 32767),),
            request=u8(0, "sensor")),
    "seq_enable": Command(0xEF, 0xEF, _ENABLE),  # 0 would park behind the supervisor's back

    # Display
    "execute_display": Command(0xE1, None, (), SAFE),
    "execute_display_status": Command(None, 0xE2, u8(0, "state") + u16(1, "error_code")),
    "input_image_size_queued": Command(0xE3, 0xE3, _SIZE, SAFE),
    "image_crop_queued": Command(0xE4, 0xE4, u16(0, "x y width height"), SAFE),
    "display_size_queued": Command(0xE5, 0xE5, _SIZE, SAFE),
    "display_image_orientation_queued": Command(0xE6, 0xE6,
            flags(0, "- long_axis_flip short_axis_flip"), SAFE),
    "display_curtain": Command(0xE7, 0xE7, _ENABLE + bits("color", 0, 3, 1), SAFE),
    "image_freeze": Command(0xE8, 0xE8, _ENABLE, SAFE),
    "border_color": Command(0xE9, 0xE9, bits("color", 0, 2, 0), SAFE),
    "xpr_enable_mode_queued": Command(0x80, 0x80, _MODE, SAFE),
    "system_look_index": Command(0xF0, 0xF0, _WIDE_INDEX, SAFE),
    "image_pixel_brightness": Command(0xF6, 0xF6,
            (Number("brightness", 0, 16, -32768, 32767),), SAFE),
    "image_pixel_contrast": Command(0xF7, 0xF7, u8(0, "contrast"), SAFE),
    "degamma_table": Command(0xF8, 0xF8, _INDEX, SAFE),
    "image_sharpness": Command(0xF9, 0xF9, (Number("sharpness", 0, 8, 0, 31),), SAFE),

    # Sources
    "input_source_status": Command(None, 0xB1, u8(0, "source state")),
    "source_timings_and_errors": Command(None, 0xB2,
            u32(0, "pixel_clock_hz") + u16(4, "active_width active_height frame_rate_hz")
            + u32(10, "line_rate_hz")
            + u16(14, "v_front_porch v_back_porch v_sync h_front_porch h_back_porch h_sync "
                      "total_width total_height")
            + flags(30, "bad_width bad_height bad_h_blanking bad_v_blanking bad_h_sync bad_v_sync "
                        "bad_clock line_unstable area_unstable measurement_failed")),
    "enable_three_d_queued": Command(0xB3, 0xB3,
            _ENABLE + bits("dominant_frame", 0, 2, 1), SAFE),
    "external_source_sync_polarity": Command(0xB4, 0xB4,
            flags(0, "manual vsync_high hsync_high"), SAFE),
    "vbo_lane_configuration": Command(0xBA, 0xBA,
            u8(0, "count") + (Array("lanes", 1, 8, 8),),
            SAFE | UNSTEADY, request=u8(0, "count"), reply=(Array("lanes", 0, 8, 8),)),
    "vbo_configuration": Command(0xBB, 0xBB,
            u8(0, "byte_mode data_map rate_range lanes"), SAFE),
    "vbo_status": Command(None, 0xBC, flags(0, "bit_locked data_locked")),
    "frame_crc": Command(None, 0xBD, u32(0, "crc")),
    "vrr_enable_queued": Command(0xBE, 0xBE, _ENABLE, SAFE),
    "splash_screen_select": Command(0xC1, 0xC1, _INDEX, SAFE),
    "splash_screen_header": Command(None, 0xC2, _SIZE + u8(4, "pixel_format compression"),
            request=_INDEX),

    # Test patterns
    "tpg_pre_defined_timings_queued": Command(0xA0, 0xA0, _INDEX, SAFE),
    "tpg_frame_rate": Command(0xA1, 0xA1, u16(0, "hz"), SAFE),
    "tpg_pre_defined_pattern": Command(0xA2, 0xA2, _WIDE_INDEX, SAFE),
    "tpg_border": Command(0xA3, 0xA3, u8(0, "width"), SAFE),
    "tpg_solid_field": Command(0xA4, 0xA4, u16(0, "red green blue"), SAFE),
    "tpg_horizontal_ramp": _pattern(1, _COLOR + _STEP),
    "tpg_vertical_ramp": _pattern(2, _COLOR + _STEP),
    "tpg_horizontal_lines": _pattern(3, _COLORS + u16(3, "width spacing")),
    "tpg_diagonal_lines": _pattern(4, _COLORS + _SPACING),
    "tpg_vertical_lines": _pattern(5, _COLORS + _SPACING),
    "tpg_grid": _pattern(6, _COLORS + u16(3, "h_width v_width h_spacing v_spacing")),
    "tpg_checkerboard": _pattern(7, _COLORS + u16(3, "h_count v_count")),
    "tpg_colorbars": _pattern(8, ()),
    "tpg_multi_color_horizontal_ramp": _pattern(9, _STEP),
    "tpg_fixed_step_horizontal_ramp": _pattern(10, _COLOR + u16(3, "start steps")),
    "tpg_diamond_diagonal_lines": _pattern(11,
             _COLOR + u8(2, "backward_color") + u16(3, "double_line spacing")),

    # Illumination. The last three are not safe: with them, LED codes no longer say how much light
    # there is, and the heat guard would be blind.
    "led_enable": Command(0xD0, 0xD0, flags(0, "red green blue"), SAFE),
    "led_currents": Command(0xD1, 0xD1, _LEDS, SAFE, size=12),
    "led_max_currents": Command(0xD5, 0xD5, _LEDS, SAFE, size=12),
    "led_min_currents": Command(None, 0xD6, _LEDS, size=12),
    "dynamic_black_enable": Command(0xD2, 0xD2, _ENABLE, reply=flags(0, "enable active")),
    "wpc_enable": Command(0x74, 0x74, _ENABLE),
    "color_duty_cycles": Command(0xF1, 0xF1, tuple(
        Number(color, 4 * n, 32, 0, 100, scale=1 << 23)
        for n, color in enumerate(("red", "green", "blue", "cyan", "magenta", "yellow")))),

    # Keystone. A real projector read back about one accepted set of corners in eight changed.
    "keystone_enable_queued": Command(0x61, 0x61, _ENABLE, SAFE),
    "optical_parameters_queued": Command(0x62, 0x62,
            _signed_8_8(0, "throw_ratio vertical_offset"), SAFE),
    "keystone_angles_queued": Command(0x63, 0x63, _signed_8_8(0, "pitch yaw roll"), SAFE),
    "keystone_corners_queued": Command(0x64, 0x64,
            (Array("corners", 0, 16, 8),), SAFE | UNSTEADY),

    # Stored settings
    "user_settings_commit_mode": Command(0x92, 0x92, _MODE),
    "use_factory_defaults_on_next_power_up": Command(0x93, None, _ENABLE),
    "update_lock_state": Command(0x94, None, flags(0, "locked")),
    "data_invalidate": Command(0x99, None, u16(0, "flags")),
    "commit_data": Command(0x9A, None),

    "flash_layout_version": Command(None, 0x00,
            (Data("data", 0, 68),), DESTINATION_4, size=68),
    "image_tool_version": Command(None, 0x01,
            (Data("data", 0, 12),), DESTINATION_4, size=12),
    "display_config_mode": Command(0xA6, 0xA6,
            flags(0, "display_black"), SAFE | DESTINATION_4),
}
# fmt: on

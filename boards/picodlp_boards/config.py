"""A board as the firmware is handed it: one plain dict of integers, the DMD's limits merged in."""

import math
from typing import Any

import msgspec

from .dmd import RAILS, Chipset, Dmd
from .schema import Adc, Board, Sensor, Usb

# DLPS143B: the longest normal park.
PARK_MS = 20
# How long a stuck bus holds the loop: the kernel's default, and what our Pico back end asks for.
BUS_TIMEOUT_MS = {"linux": 1000, "pico": 50}
# Ours: for the host to notice, and for the polls between the steps.
REACTION_MS = 50
# Ours. The DLPC2607 has no LED maximum of its own, and TI's scripts leave only this code running.
_DLPC2607_TOP_CODE = 300
_DECAY_MS = 100  # ours, for the DLPDLCR2000EVM's rails, whose fall is not published


def hold_up_needed_ms(board: Board) -> int:
    """How long the supplies must last after the power-fail input falls."""
    decay_ms = board.power.decay_ms or 0
    if board.power.kind == "discrete":  # VBIAS and then VOFFSET, behind a bus that may be stuck
        return REACTION_MS + BUS_TIMEOUT_MS[board.platform] + PARK_MS + 2 * decay_ms
    return REACTION_MS + PARK_MS + decay_ms


def firmware_config(board: Board) -> dict[str, Any]:
    power, plain = board.power, msgspec.to_builtins
    if power.kind == "external" and not board.runs_by_itself:
        # Its PMIC then follows our PROJ_ON.
        power = msgspec.structs.replace(power, kind="pmic", decay_ms=power.decay_ms or _DECAY_MS)
    usb = {"usb": plain(board.usb or Usb())} if board.platform == "usb" else {}
    return usb | {
        "name": board.name,
        "platform": board.platform,
        "dmd": _dmd(board.chipset),
        "controller": plain(board.controller),
        "i2c": plain(board.i2c),
        "relay": plain(board.relay),
        "power": plain(power) | {"holds_up": (power.hold_up_ms or 0) >= hold_up_needed_ms(board)},
        "pins": plain(board.pins.named()),
        "released_pins": plain(list(board.pins.released)),
        "gpio_chip": board.pins.chip,
        "pmic": plain(board.pmic),
        "adc": _adc(board.adc) if board.adc else None,
        "sensor": _sensor(board, board.sensor) if board.sensor else None,
        "leds": _led_range(board),
        "video": {
            "input": board.video.input,
            "display": board.video.display,
            "refresh_mhz": _milli(board.refresh_hz),
            **board.video.polarities(),
        },
        "optics": plain(board.optics),
    }


def _dmd(dmd: Chipset) -> dict[str, Any]:
    known = {"part": dmd.part, "picture": list(dmd.picture)}
    if not isinstance(dmd, Dmd):
        return known | {"discharged_mv": None}  # only an ADC needs it, and there is none
    return known | {
        "range_mv": {rail: [_milli(v) for v in dmd.range_v(rail)] for rail in RAILS},
        "bias_offset_delta_mv": _milli(dmd.bias_offset_delta_v),
        "discharged_mv": _milli(dmd.discharged_v),
        "bias_delay_us": _milli(dmd.bias_delay_ms),
        "bias_delay_level_mv": _milli(dmd.bias_delay_level_v),
        "delay_from_settled": dmd.delay_from_settled,
        "electrical_mw": _milli(dmd.electrical_w),
        "resistance_mc_per_w": _milli(dmd.resistance_c_per_w),
    }


def _led_range(board: Board) -> list[int] | None:
    """None leaves it to the controller's own maximum."""
    if board.leds:
        return [board.leds.min_code, board.leds.max_code]
    return [0, _DLPC2607_TOP_CODE] if board.controller.part == "DLPC2607" else None


def _adc(adc: Adc) -> dict[str, Any]:
    inputs = {
        rail: {
            "channel": getattr(adc, rail).channel,
            "span_mv": [_milli(v) for v in adc.span_v(rail)],
            "error_mv": math.ceil(adc.error_v(rail) * 1000) + 1,
        }
        for rail in RAILS
    }
    return {"spi": msgspec.to_builtins(adc.spi), "inputs": inputs}


def _sensor(board: Board, sensor: Sensor) -> dict[str, Any]:
    dmd, thermal, leds = board.limits, board.thermal, board.leds
    light = (leds.light_w or leds.light_lm or 0) if leds else 0
    return {
        "address": sensor.address,
        "diode": sensor.diode,
        "n_adjust": round(300 - 302.4 / sensor.n_factor),  # SBOS383C
        "offset_mc": _milli(sensor.offset_c),
        "light_heat_mw": _milli(dmd.heat_w(light, dmd.overfill)),
        "min_mc": _milli(thermal.min_c),
        "dim_mc": _milli(thermal.dim_c),
        "park_mc": _milli(thermal.park_c),
        "long_term_mc": _milli(board.long_term_limit_c(thermal.landed_duty_percent)),
    }


def _milli(value: float) -> int:
    return round(value * 1000)

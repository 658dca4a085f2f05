"""A board as the firmware is handed it: one plain dict of integers, the DMD's limits merged in."""

import math
from typing import Any

import msgspec

from .dmd import RAILS
from .schema import Adc, Board, Sensor

# DLPS143B: the longest normal park.
PARK_MS = 20
# How long a stuck bus holds the loop: the kernel's default, and what our Pico back end asks for.
BUS_TIMEOUT_MS = {"linux": 1000, "pico": 50}
# Ours: for the host to notice, and for the polls between the steps.
REACTION_MS = 50


def hold_up_needed_ms(board: Board) -> int:
    """How long the supplies must last after the power-fail input falls."""
    decay_ms = board.power.decay_ms or 0
    if board.power.kind == "discrete":  # VBIAS and then VOFFSET, behind a bus that may be stuck
        return REACTION_MS + BUS_TIMEOUT_MS[board.platform] + PARK_MS + 2 * decay_ms
    return REACTION_MS + PARK_MS + decay_ms


def firmware_config(board: Board) -> dict[str, Any]:
    dmd, power, plain = board.limits, board.power, msgspec.to_builtins
    return {
        "name": board.name,
        "platform": board.platform,
        "dmd": {
            "part": dmd.part,
            "picture": list(dmd.picture),
            "range_mv": {rail: [_milli(v) for v in dmd.range_v(rail)] for rail in RAILS},
            "bias_offset_delta_mv": _milli(dmd.bias_offset_delta_v),
            "discharged_mv": _milli(dmd.discharged_v),
            "bias_delay_us": _milli(dmd.bias_delay_ms),
            "bias_delay_level_mv": _milli(dmd.bias_delay_level_v),
            "delay_from_settled": dmd.delay_from_settled,
            "electrical_mw": _milli(dmd.electrical_w),
            "resistance_mc_per_w": _milli(dmd.resistance_c_per_w),
        },
        "controller": plain(board.controller),
        "i2c": plain(board.i2c),
        "relay": plain(board.relay),
        "power": plain(power) | {"holds_up": (power.hold_up_ms or 0) >= hold_up_needed_ms(board)},
        "pins": board.pins.named(),
        "released_pins": list(board.pins.released),
        "gpio_chip": board.pins.chip,
        "pmic": plain(board.pmic),
        "adc": _adc(board.adc) if board.adc else None,
        "sensor": _sensor(board, board.sensor) if board.sensor else None,
        "leds": [board.leds.min_code, board.leds.max_code] if board.leds else None,
        "video": {
            "input": board.video.input,
            "display": board.video.display,
            "refresh_mhz": _milli(board.refresh_hz),
            **board.video.polarities(),
        },
        "optics": plain(board.optics),
    }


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

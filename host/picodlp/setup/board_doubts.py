"""What is probably wrong in a valid board file. Such a file still opens, so these are warnings."""

import math
import re
from collections.abc import Iterator

from picodlp_boards.config import hold_up_needed_ms
from picodlp_boards.dmd import RAILS, Dmd
from picodlp_boards.errors import InputError
from picodlp_boards.schema import Adc, Board
from picodlp_hal.backends.i2c_adapters import adapter_named

from ..bench.budget import budget
from ..displays import check_name

# Ours: how far from nominal a good regulator holds its rail.
_REGULATION_PERCENT = 1
_ROUNDING_V = 0.003  # the firmware works in whole millivolts, and rounds against itself


def doubts(board: Board) -> list[str]:
    """Each names its key, and says what to do."""
    checks = (_dividers, _adc_error, _offset, _adapter, _display)
    return [doubt for check in checks for doubt in check(board)]


def missing_protections(board: Board) -> list[str]:
    """What the circuit leaves unguarded. That may be its designer's choice."""
    warnings = [] if board.sensor else ["there is no [sensor], so nothing guards against heat."]
    if not board.has_limits:
        warnings = [f"we lack the {board.dmd}'s data sheet, so there is no guard against heat."]
    elif board.leds and board.leds.light_w:
        broken = budget(board.dmd, watts=board.leds.light_w).violations
        warnings += [f"leds.light_w is past the DMD's {limit.name} limit." for limit in broken]
    if board.power.kind == "external":
        return warnings
    if board.pins.power_fail is None:
        warnings.append(
            "there is no pins.power_fail, so nothing parks the DMD when the plug is pulled."
        )
    elif (board.power.hold_up_ms or 0) < (needed_ms := hold_up_needed_ms(board)):
        warnings.append(f"power.hold_up_ms is under the {needed_ms} ms that power-down can take.")
    return warnings


def _dividers(board: Board) -> Iterator[str]:
    for rail in RAILS if board.adc else ():
        if half := getattr(board.adc, rail).missing_half():
            taken = "1 ohm" if half == "bottom_ohm" else "0 ohm"
            yield f"adc.{rail}.{half} is missing, and is taken as {taken}. Give both resistors."


def _adc_error(board: Board) -> Iterator[str]:
    """A PMIC's rails are only watched, so there no step waits on a reading."""
    if not board.adc or board.power.kind != "discrete":
        return
    adc, dmd = board.adc, board.limits
    greatest, rail = min((_greatest_error_percent(adc, dmd, rail), rail) for rail in RAILS)
    if adc.error_percent <= greatest:
        return
    window_mv = 1000 * max(0, dmd.margin_v(rail) - 2 * adc.error_v(rail) - _ROUNDING_V)
    rails = f"with rails within {_REGULATION_PERCENT} % of nominal"
    advice = (
        f"The greatest error that always works, {rails}, is {greatest:g} %. Fit better resistors "
        "or a better reference; do not just lower the number."
        if greatest > 0
        else f"No error is small enough for this divider, {rails}. Lower adc.{rail}.top_ohm."
    )
    yield (
        f"adc.error_percent is {adc.error_percent:g}, so a start can fail with rail-never-rose "
        f"unless {rail.upper()} is within {window_mv:.0f} mV of {dmd.nominal_v(rail):g} V. {advice}"
    )


def _greatest_error_percent(adc: Adc, dmd: Dmd, rail: str) -> float:
    """The error counts twice: a reading may be off by it, and must be in range by it as well."""
    room_v = dmd.margin_v(rail) - abs(dmd.nominal_v(rail)) * _REGULATION_PERCENT / 100
    spare_v = (room_v - _ROUNDING_V) / 2 - adc.error_v(rail)
    bottom_v, top_v = adc.span_v(rail)
    return math.floor(100 * (adc.error_percent + 100 * spare_v / (top_v - bottom_v))) / 100


def _offset(board: Board) -> Iterator[str]:
    if board.sensor and board.sensor.offset_c < 0:
        yield (
            f"sensor.offset_c is negative, so every heat limit acts {-board.sensor.offset_c:g} °C "
            "later. Keep it only if you have measured that the sensor reads so much too high."
        )


def _adapter(board: Board) -> Iterator[str]:
    if board.i2c and (adapter := adapter_named(board.i2c.adapter)):
        yield f"i2c.adapter is the USB adapter {adapter.chip}. {adapter.limits} {adapter.advice}"


def _display(board: Board) -> Iterator[str]:
    video = board.video
    try:
        kind, connector = check_name(video.display)
    except InputError as error:
        yield f"video.display cannot be opened, so nothing will play. {error}"
        return
    if kind != "kms" or not connector:
        return
    if not re.fullmatch(r"(?i)(?!HDMI-\d)[a-z][a-z\d-]*-\d+", connector):
        yield f"video.display: Linux names connectors like HDMI-A-1 or DPI-1, not {connector!r}."
    elif video.input == "dpi" and not connector.upper().startswith("DPI"):
        yield f'video.display names {connector}, but video.input is "dpi". Write "kms:DPI-1".'

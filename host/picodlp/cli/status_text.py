"""A status and its events, as a person reads them."""

from collections.abc import Iterator

from picodlp_firmware.power.meter import ALL

from ..projector.results import Event, Status, Temperatures


def describe(status: Status) -> str:
    return "\n".join(f"{name:<12}{text}" for name, text in _rows(status))


def describe_events(events: list[Event]) -> str:
    return "\n".join(f"{e.time_s:10.3f} s  {e.name}  {e.detail}".rstrip() for e in events)


def _rows(status: Status) -> Iterator[tuple[str, str]]:
    parts = [status.dmd, status.controller] + ["simulated"] * status.simulated
    yield "board", f"{status.board} ({', '.join(parts)})"
    warnings = {warning.name for warning in status.warnings}
    is_lost = "controller-lost" in warnings
    yield "state", status.state + ", but the controller does not answer" * is_lost
    if status.fault:
        yield "fault", status.fault.message
    for warning in status.warnings:
        yield "warning", warning.message
    if status.errors:
        yield "errors", ", ".join(status.errors)
    yield "temperature", ", ".join(_readings(status.temperatures)) or "no reading"
    if volts := status.rails_v:
        yield "rails", ", ".join(f"{rail.upper()} {volts[rail]:z.2f} V" for rail in ALL)
    if "own-light" in warnings:
        yield "LEDs", "none: the board has its own light source"
    else:
        yield "LEDs", _leds(status) + ", when last seen" * is_lost
    if status.settings:
        yield "settings", " ".join(f"{k}={_as_typed(v)}" for k, v in status.settings.items())
    if status.retries:
        yield "retries", f"{status.retries} (I2C transfers repeated after a missed acknowledge)"
    if pmic := status.pmic:
        found = [f"answers as {pmic.found}"] if pmic.found else []
        yield "PMIC", ", ".join([pmic.part, *found, *pmic.faults])
    if identity := status.identity:
        yield "firmware", f"{status.controller} {identity['firmware']}, DMD ID {identity['dmd_id']}"
    for level in sorted(set(status.protections.values())):
        names = [name for name, each in status.protections.items() if each == level]
        yield "protection", f"{level}: {', '.join(names)}"


def _as_typed(value: object) -> str:
    """A setting as `picodlp set` takes it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _readings(heat: Temperatures) -> Iterator[str]:
    if heat.array_c is not None:
        yield f"array {heat.array_c:.1f} °C"
    if heat.sensor_c is not None:
        yield f"sensor {heat.sensor_c:.1f} °C" + " (DMD diode, uncalibrated)" * heat.uncalibrated
    if heat.thermistor_c is not None:
        yield f"thermistor {heat.thermistor_c:.1f} °C"
    if heat.dmd_diode_raw is not None:
        yield f"controller's diode reading {heat.dmd_diode_raw} (raw)"


def _leds(status: Status) -> str:
    codes = [code or "off" for code in status.leds or ()]
    text = "red {}, green {}, blue {}".format(*codes) if codes else "dark"
    text += " (range {} to {})".format(*status.led_range)
    if status.leds and status.pmic and status.pmic.led_ma:
        text += "; {}, {} and {} mA".format(*status.pmic.led_ma)
    return text + ", dimmed for heat" * status.dimmed

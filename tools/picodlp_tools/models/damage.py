"""Injects a named fault into the modelled hardware."""

from .rails import NOMINAL_V
from .timeline import Script

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .world import World

_GAINS = {"rail-high": 1.09, "rail-low": 0.88, "rail-collapse": 0}
_CONTROLLER_FAULTS = {
    "never-powered": "never-powered",
    "never-booted": "never-boots",
    "controller-silent": "silent",
    "wrong-controller": "wrong",
}
_ERROR_BITS = {"led-error": "led", "dmd-error": "dmd", "supply-low": "supply"}


def damage(world: "World", fault: str, rail: str = "vbias", celsius: float = 0) -> None:
    family, _, kind = fault.partition("-")
    if kind == "nak":
        world.bus.naks[world.config[family]["address"]] = world.physics["nak_stage"]
    elif fault == "usb-unplugged":
        world.bridge.unplug()
    elif fault == "wild-sample":
        world.adc.inputs[rail].wild_code = world.physics["wild_code"]
    elif fault == "loose-wire":
        world.adc.inputs[rail].is_loose = True
    elif family == "pmic" and world.sequencer:
        world.sequencer.fault = kind
    elif family == "rail":
        _spoil_rail(world, fault, rail)
    elif family == "bus":
        world.bus.fault = kind
    elif family == "sensor":
        _spoil_sensor(world, kind)
    elif fault in _CONTROLLER_FAULTS:
        world.controller.faults.add(_CONTROLLER_FAULTS[fault])
    elif fault in _ERROR_BITS:
        world.controller.latch_error(_ERROR_BITS[fault])
    elif fault == "controller-restart":
        world.controller.restart()
    elif fault == "adc-dead":
        world.adc.stuck_at = world.physics["dead_adc_byte"]
    elif family == "power":
        world.unplugged = world.unplugged or kind == "loss"
        Script(world.timeline).start(_flicker(world))
    else:
        world.heat.set_air(celsius)


def _flicker(world: "World") -> "Iterator[float]":
    for low_us in (300, 4000, 30_000, 50):
        world.powered.drive(False)
        yield low_us
        world.powered.drive(not world.unplugged)
        yield 60_000


def _spoil_rail(world: "World", fault: str, name: str) -> None:
    rail = world.rails[name]
    if fault == "rail-never-rose":
        rail.starts = False
    elif fault == "rail-stuck":
        rail.sticks = True
    else:  # the logic rails' range is wider
        gain = _GAINS[fault] + 0.04 * (fault == "rail-high" and abs(rail.level_v) < 2)
        rail.gain = gain * NOMINAL_V[name] / rail.level_v
        rail.update()


def _spoil_sensor(world: "World", kind: str) -> None:
    if kind == "reset":
        world.sensor.reset()
    elif kind == "shutdown":
        world.sensor.registers[0x03] |= 0x40
    else:
        world.sensor.fault = kind

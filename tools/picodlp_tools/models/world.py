"""One board, wired as its file says. It is the HAL's `Platform`, so the firmware runs on it."""

from .buses import I2cBus, UartRelay
from .rails import HIGH, LOGIC, NOMINAL_V, RAILS, PmicSequencer, Rail
from .sensors import Heat, Tmp411
from .spi_chips import Mcp3208, PmicRegisters
from .timeline import Script, SharedWire, Timeline, Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from picodlp_hal.ports import Config, I2c, Spi

    from .controller import Controller

# TI's typical times. Those of the other parts are not published.
_BOOT_MS = {"DLPC3434": 1760, "DLPC3436": 2940, "DLPC3426": 2940, "DLPC8445V": 1500}
_PLAIN_PINS = ("logic", "video_enable", "host_present")
_PMIC_IDS = {"DLPA2000": 0xB3, "DLPA2005": 0xC4, "DLPA3000": 0xD3, "DLPA3005": 0xE3}


def usual_physics(config: "Config") -> "dict[str, Any]":
    """VOFFSET falls much faster than VBIAS, so that a wrong order shows."""
    decay_us = 1000 * (config["power"]["decay_ms"] or 40)
    rise_us = 1000 * min(5, config["power"]["rise_ms"] / 2)
    pmic = config["pmic"]["part"] if config["pmic"] else ""
    return {
        "level_v": dict(NOMINAL_V),
        "rise_us": dict(zip(RAILS, (rise_us * share for share in (0.2, 0.2, 0.8, 1, 1)))),
        "tau_us": dict(zip(RAILS, (1000, 1000, decay_us / 25, decay_us / 4, decay_us / 5))),
        "adc_error": {},  # by rail, as a share of what the board file allows: -1 to 1
        "adc_noise": 0,  # how much of that allowance is noise and not a steady error: 0 to 1
        "dead_adc_byte": 0xFF,
        "wild_code": 0,
        "nak_stage": "writing",
        "pmic_delay_us": 145_000 if pmic.startswith("DLPA2") else 40_000,  # VOFFSET to VBIAS
        "park_us": 18_000,
        "boot_us": 1000 * _BOOT_MS.get(config["controller"]["part"], 450),
        "led_codes": [200, 200, 200],  # what the controller wakes with, and its maximum
        "led_limit": 900,
        "bus_delay_us": 0,
        "air_c": 25.0,
        "therm_wired": False,  # whether the TMP411's THERM pin pulls PROJ_ON low
        "diode_offset_c": 0,  # how far the diode reads under the ceramic
        "diode_n_adjust": 0,
        "first_tick_us": 0,
        "collection_phase": 1,  # the share of its period until a Pico's first garbage collection
        "old_firmware": False,  # the other side of each disagreement between TI's documents
        "odd": False,  # the controller works, but answers as awkwardly as a real one might
        "pmic_id": _PMIC_IDS.get(pmic, 0x40) if pmic else 0,
    }


def _model_of(part: str) -> "type[Controller]":
    """A model is imported only when its part is asked for, since MicroPython's heap is small."""
    if part == "DLPC8445V":
        from .dlpc8445 import Dlpc8445

        return Dlpc8445
    if part == "DLPC2607":
        from .dlpc2607 import Dlpc2607

        return Dlpc2607
    if part in ("DLPC3470", "DLPC3478"):
        from .light_control import LightControl

        return LightControl
    from .dlpc34xx import Dlpc34xx

    return Dlpc34xx


class _HostIrq(Wire):
    def __init__(self, timeline: Timeline, level: "Callable[[], bool]") -> None:
        super().__init__(timeline)
        self._level = level

    def read(self) -> bool:
        return self._level()


class World:
    keeps_pins_driven = True

    def __init__(self, config: "Config", physics: "dict[str, Any] | None" = None) -> None:
        self.config = config
        self.physics = physics = dict(usual_physics(config), **(physics or {}))
        self.timeline = timeline = Timeline()
        self.stall_us = 0  # the firmware loses this much at its next look at the clock or a bus
        self.on_hold: Callable[[int], None] = lambda duration_us: None
        self.on_light: Callable[[], None] = lambda: None
        self.powered = Wire(timeline, True)
        self.unplugged = False  # for good, as against a flicker
        self.rails = {
            name: Rail(timeline, *(physics[key][name] for key in ("level_v", "rise_us", "tau_us")))
            for name in RAILS
        }
        self.heat = Heat(timeline, physics["air_c"])
        self.controller = self._make_controller()
        self.pins = {name: Wire(timeline) for name in _PLAIN_PINS + HIGH}
        self.pins["proj_on"] = self.proj_on = SharedWire(timeline)
        self.pins["power_fail"] = self.powered
        self.pins["host_irq"] = _HostIrq(timeline, self.controller.host_irq)
        self._drain = Script(timeline)
        self._supplied = True
        self._first_tick_us = int(physics["first_tick_us"])
        self._wire_buses()
        self._wire_power()

    # The HAL's ports

    def ticks_us(self) -> int:
        if self.stall_us:
            self.spend(0)
        return self.timeline.now_us + self._first_tick_us & (1 << 30) - 1

    def pin(self, number: int) -> Wire:
        for name, wired in self.config["pins"].items():
            if wired == number:
                return self.pins[name]
        return Wire(self.timeline)

    def i2c(self, config: "Config") -> "I2c":
        if "usb" not in self.config:
            return self.bus
        from picodlp_hal.bridge import Bridge  # as the real platform has it, over a real device

        port = Bridge(self.bridge)
        port.open(self.config["usb"]["grant_timeout_ms"])
        return port

    def spi(self, config: "Config") -> "Spi":
        return self.adc if self.config["adc"] and config == self.config["adc"]["spi"] else self.pmic

    def uart(self, config: "Config") -> UartRelay:
        return UartRelay(self.spend, self.bus, config["baud"])

    def spend(self, duration_us: int) -> None:
        if self.stall_us:
            stall_us, self.stall_us = self.stall_us, 0
            self.hold(stall_us)
        self.timeline.spend(duration_us)

    def hold(self, duration_us: int) -> None:
        """Pass time in which the firmware's loop cannot run, through no fault of its own."""
        self.on_hold(duration_us)
        self.timeline.spend(duration_us)

    def array_c(self) -> float:
        dmd = self.config["dmd"]
        if "electrical_mw" not in dmd:  # we lack its data sheet, so it has no sensor either
            return self.heat.ceramic_c()
        heat_w = self.heat.light_w + dmd["electrical_mw"] / 1000
        return float(self.heat.ceramic_c() + heat_w * dmd["resistance_mc_per_w"] / 1000)

    def array_rise_c(self) -> float:
        """How far over the air the array will settle, with the light that is shining."""
        return self.array_c() - self.heat.ceramic_c() + self.heat.ceramic_rise_c()

    # Wiring

    def _make_controller(self) -> "Controller":
        model = _model_of(self.config["controller"]["part"])
        controller = model(self.timeline, self.config, self.physics)
        controller.rails_are_good = lambda: all(rail.is_good() for rail in self.rails.values())
        controller.thermistor_c = self.heat.ceramic_c
        controller.on_light = self._follow_light
        return controller

    def _wire_buses(self) -> None:
        config, physics, sensor = self.config, self.physics, self.config["sensor"]
        timeout_us = {"pico": 50_000, "usb": 500_000}.get(config["platform"], 1_000_000)
        self.bus = I2cBus(self.spend, timeout_us, physics["bus_delay_us"])
        self.bus.chips[config["controller"]["address"]] = self.controller
        if "usb" in config:
            from .bridge import CypressBridge

            self.bridge = CypressBridge(self.spend, self.bus)
        address = sensor["address"] if sensor else 0x4C
        self.sensor = Tmp411(self.timeline, self._diode_c, address)
        self.sensor.true_n_adjust = physics["diode_n_adjust"]
        if sensor:
            self.bus.chips[address] = self.sensor
        if sensor and physics["therm_wired"] and "proj_on" in config["pins"]:
            self.sensor.therm.listener = self.proj_on.follow_drain
        inputs = config["adc"]["inputs"] if config["adc"] else {}
        self.adc = Mcp3208(self.spend, inputs, self.rails, physics)
        self.pmic = PmicRegisters(self.spend, physics["pmic_id"])

    def _wire_power(self) -> None:
        kind = self.config["power"]["kind"]
        self.sequencer = None
        self.powered.listener = self._follow_plug
        self.pins["proj_on"].listener = self._follow_proj_on
        if kind == "discrete":
            self.pins["logic"].listener = self._enable_logic
            for name in HIGH:
                self.pins[name].listener = self.rails[name].enable
            return
        self.sequencer = PmicSequencer(self.timeline, self.rails, self.physics["pmic_delay_us"])
        self.physics["boot_us"] = max(self.physics["boot_us"], self.sequencer.up_us())
        if kind == "external":  # it has been running since it was plugged in
            self._follow_plug(True)
            self.timeline.spend(int(self.physics["boot_us"]) + 10_000)

    def _enable_logic(self, enabled: bool) -> None:
        for name in LOGIC:
            self.rails[name].enable(enabled)

    def _follow_proj_on(self, high: bool) -> None:
        if self._supplied:
            self.controller.switch(high)
            if self.sequencer:
                self.sequencer.switch(high, self.physics["park_us"])

    def _follow_plug(self, powered: bool) -> None:
        if self.config["power"]["kind"] == "external":
            self.pins["proj_on"].drive(powered)  # our guess at what its own logic does
        elif powered:
            self._drain.stop()
            self._supply(True)
        else:
            self._drain.start(self._run_out_of_energy())

    def _run_out_of_energy(self) -> "Iterator[float]":
        yield 1000 * (self.config["power"]["hold_up_ms"] or 0)
        self.controller.lose_power()
        self._supply(False)

    def _supply(self, supplied: bool) -> None:
        self._supplied = supplied
        for rail in self.rails.values():
            rail.supplied = supplied
            rail.update()

    def _diode_c(self) -> float:
        return float(self.heat.ceramic_c() - self.physics["diode_offset_c"])

    def _follow_light(self) -> None:
        self.on_light()
        sensor = self.config["sensor"]
        if sensor:
            share = max(self.controller.led_codes()) / self.config["leds"][1]
            share = 1 if self.config["optics"].get("own_light") else share
            self.heat.set_light(share * sensor["light_heat_mw"] / 1000)

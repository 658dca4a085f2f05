"""The array's temperature, and what to do about it.

It cannot be measured, so it is the sensor's reading plus the rise that the data sheets give.
"""

from picodlp_hal.errors import Failure
from picodlp_hal.tmp411 import Tmp411

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, I2c, Steps

    from .leds import Leds

# Ours.
_POLL_US = 250_000
_RETRY_US = 500_000
_HYSTERESIS_MC = 3000


def array_rise_mc(electrical_mw: int, light_heat_mw: int, resistance_mc_per_w: int) -> int:
    """How much warmer the array is than the ceramic's test point TP1."""
    return (electrical_mw + light_heat_mw) * resistance_mc_per_w // 1000


class Thermal:
    def __init__(self, config: "Config", bus: "I2c", leds: "Leds") -> None:
        self._limits = config["sensor"]
        self._dmd = config["dmd"]
        self._top_code = config["leds"][1]
        self._leds = leds
        self._sensor = Tmp411(bus, self._limits["address"])
        # At most one of these is set, so a failed sensor never leaves a reading behind.
        self.sensor_mc: int | None = None
        self.failure: Failure | None = None
        leds.review = self._dim_or_undim

    def measure(self) -> "Steps[None]":
        """Wait until a reading is due, and take it. A sensor that has none is first set up."""
        limits = self._limits
        try:
            if self.sensor_mc is None:
                yield _RETRY_US if self.failure else 0
                # THERM is a backstop that needs no firmware: it acts when a dark array is too hot.
                therm_c = (limits["park_mc"] - self._rise_mc(0) - limits["offset_mc"]) // 1000
                yield from self._sensor.configure(limits["n_adjust"], therm_c)
            else:
                yield _POLL_US
            self.sensor_mc, self.failure = self._sensor.read_mc() + limits["offset_mc"], None
        except Failure as failure:
            self.sensor_mc, self.failure = None, failure

    def array_mc(self) -> "int | None":
        if self.sensor_mc is None:
            return None
        leds = self._leds
        codes = leds.targets()[0] if leds.automatic else leds.shining
        return self.sensor_mc + self._rise_mc(max(codes))

    def is_above_long_term_limit(self) -> bool:
        array_mc = self.array_mc()
        return array_mc is not None and array_mc > self._limits["long_term_mc"]

    def allow_start(self) -> "Steps[None]":
        while self.sensor_mc is None:  # it may have been mended; if not, `guard` will raise
            yield 10_000
        if self.sensor_mc < self._limits["min_mc"]:
            raise self._breach("too-cold", self.sensor_mc, "min_mc")
        dimmest_mc = self.sensor_mc + self._rise_mc(self._leds.least)
        if dimmest_mc >= self._limits["dim_mc"]:
            raise self._breach("too-hot", dimmest_mc, "dim_mc")

    def guard(self) -> None:
        """Judge a new reading, or the failure to take one."""
        if self.failure:
            raise self.failure
        array_mc = self.array_mc()
        if array_mc is None:
            return
        if array_mc >= self._limits["park_mc"]:
            raise self._breach("too-hot", array_mc, "park_mc")
        if array_mc < self._limits["min_mc"]:
            raise self._breach("too-cold", array_mc, "min_mc")
        self._dim_or_undim()

    def _dim_or_undim(self) -> None:
        leds = self._leds
        if self.sensor_mc is None:
            return
        # Judged on the light that was asked for, or dimming would cool it and so undo itself.
        asked_mc = self.sensor_mc + self._rise_mc(max(leds.cap if leds.automatic else leds.wanted))
        if asked_mc >= self._limits["dim_mc"]:
            leds.dim()
        elif asked_mc < self._limits["dim_mc"] - _HYSTERESIS_MC:
            leds.undim()

    def _rise_mc(self, led_code: int) -> int:
        # Ours: the light is taken to follow the highest of the three codes.
        light_mw = self._limits["light_heat_mw"] * led_code // self._top_code
        return array_rise_mc(self._dmd["electrical_mw"], light_mw, self._dmd["resistance_mc_per_w"])

    def _breach(self, name: str, array_mc: int, limit: str) -> Failure:
        array, allowed = celsius(array_mc), celsius(self._limits[limit])
        return Failure(name, f"the array is at {array}, and the limit is {allowed}")


def celsius(millidegrees: int) -> str:
    degrees, tenths = divmod(abs(millidegrees) // 100, 10)
    return f"{'-' * (millidegrees < 0)}{degrees}.{tenths} C"

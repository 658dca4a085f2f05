"""The array's temperature, and what to do about it.

It cannot be measured, so it is the sensor's reading plus the rise that the data sheets give.
"""

from picodlp_hal.errors import Failure
from picodlp_hal.tmp411 import Tmp411

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, I2c, Steps

    from .events import Events
    from .leds import Leds

# Ours.
_POLL_US = 250_000
_RETRY_US = 500_000
_HYSTERESIS_MC = 3000
_AHEAD_OF_THERM_MC = 500  # more than a DMD warms between two readings


def array_rise_mc(electrical_mw: int, light_heat_mw: int, resistance_mc_per_w: int) -> int:
    """How much warmer the array is than the ceramic's test point TP1."""
    return (electrical_mw + light_heat_mw) * resistance_mc_per_w // 1000


class Thermal:
    def __init__(self, config: "Config", bus: "I2c", leds: "Leds", events: "Events") -> None:
        self._limits = limits = config["sensor"]
        self._dmd = config["dmd"]
        self._top_code = config["leds"][1]
        self._has_own_light = config["optics"].get("own_light", False)
        self._leds = leds
        self._events = events
        self.sensor = Tmp411(bus, limits["address"])
        # At most one of these is set, so a failed sensor never leaves a reading behind.
        self.sensor_mc: int | None = None
        self.failure: Failure | None = None
        self._has_logged_warm = False
        # THERM is a backstop that needs no firmware. It cannot know the light, so it is set to the
        # reading at which the array is too hot in full light.
        hottest_mc = limits["park_mc"] - self._rise_mc(self._top_code)
        self._therm_c: int = (hottest_mc - limits["offset_mc"]) // 1000
        # THERM lets go by itself, so a fault must be latched by then, or the board would restart.
        self._sensor_limit_mc = self._therm_c * 1000 + limits["offset_mc"] - _AHEAD_OF_THERM_MC
        leds.review = self._dim_or_undim

    def measure(self, at_once: bool = False) -> "Steps[None]":
        """Wait until a reading is due, and take it. A sensor that has none is first set up."""
        try:
            if self.sensor_mc is None:
                yield _RETRY_US if self.failure else 0
                n_adjust, hysteresis_c = self._limits["n_adjust"], _HYSTERESIS_MC // 1000
                yield from self.sensor.configure(n_adjust, self._therm_c, hysteresis_c)
            elif not at_once:
                yield _POLL_US
            reading_mc = yield from self.sensor.read_mc()
            self.sensor_mc, self.failure = reading_mc + self._limits["offset_mc"], None
        except Failure as failure:
            self.sensor_mc, self.failure = None, failure

    def array_mc(self) -> "int | None":
        if self.sensor_mc is None:
            return None
        leds = self._leds
        codes = leds.targets()[0] if leds.automatic else leds.shining
        return self.sensor_mc + self._rise_mc(max(codes))

    def long_term_warning(self) -> "Failure | None":
        array_mc, limit_mc = self.array_mc(), self._limits["long_term_mc"]
        if array_mc is None or array_mc <= limit_mc:
            return None
        return Failure("warm", f"the array is over its long-term limit of {celsius(limit_mc)}")

    def allow_start(self) -> "Steps[None]":
        self._has_logged_warm = False
        while self.sensor_mc is None:  # it may have been mended; if not, `guard` will raise
            yield 10_000
        if self.sensor_mc < self._limits["min_mc"]:
            raise self._breach("too-cold", self.sensor_mc, "min_mc")
        dimmest_mc = self.sensor_mc + self._rise_mc(self._leds.least)
        if dimmest_mc >= self._limits["dim_mc"]:
            raise self._breach("too-hot", dimmest_mc, "dim_mc")
        self._require_not_too_hot(self.sensor_mc)

    def guard(self) -> None:
        """Judge a new reading, or the failure to take one."""
        if self.failure:
            raise self.failure
        sensor_mc, array_mc = self.sensor_mc, self.array_mc()
        assert sensor_mc is not None and array_mc is not None
        self._log_warm(array_mc)
        coldest_mc = sensor_mc if self._has_own_light else array_mc  # that light may be off
        if coldest_mc < self._limits["min_mc"]:
            raise self._breach("too-cold", coldest_mc, "min_mc")
        self._require_not_too_hot(sensor_mc)
        self._dim_or_undim()

    def require_therm_released(self) -> "Steps[None]":
        if self.sensor_mc is not None and self.sensor_mc < self._sensor_limit_mc:
            yield from self.measure(at_once=True)
            if self.sensor_mc is not None and self.sensor.holds_therm_low:
                self._require_not_too_hot(self.sensor_mc)

    def _require_not_too_hot(self, sensor_mc: int) -> None:
        if sensor_mc >= self._sensor_limit_mc:
            limit, park = celsius(self._sensor_limit_mc), celsius(self._limits["park_mc"])
            why = f"its limit is {limit}, which keeps the array under {park} in full light"
        elif self.sensor.holds_therm_low:
            why = "the TMP411 still holds its THERM pin low"
        else:
            return
        raise Failure("too-hot", f"the sensor is at {celsius(sensor_mc)}, and {why}")

    def _log_warm(self, array_mc: int) -> None:
        if self._has_logged_warm:
            self._has_logged_warm = array_mc > self._limits["long_term_mc"] - _HYSTERESIS_MC
        elif warning := self.long_term_warning():
            self._has_logged_warm = True
            self._events.add(warning.name, warning.detail)

    def _dim_or_undim(self) -> None:
        if self.sensor_mc is None or self._has_own_light:
            return
        # Judged on the light that was asked for, or dimming would cool it and so undo itself.
        asked_mc = self.sensor_mc + self._rise_mc(max(self._leds.asked()))
        if asked_mc >= self._limits["dim_mc"]:
            self._leds.dim()
        elif asked_mc < self._limits["dim_mc"] - _HYSTERESIS_MC:
            self._leds.undim()

    def _rise_mc(self, led_code: int) -> int:
        if self._has_own_light:  # we cannot see it or change it, so it is taken to be full
            led_code = self._top_code
        # Ours: the light is taken to follow the highest of the three codes.
        light_mw = self._limits["light_heat_mw"] * led_code // self._top_code
        return array_rise_mc(self._dmd["electrical_mw"], light_mw, self._dmd["resistance_mc_per_w"])

    def _breach(self, name: str, array_mc: int, limit: str) -> Failure:
        array, allowed = celsius(array_mc), celsius(self._limits[limit])
        return Failure(name, f"the array is at {array}, and the limit is {allowed}")


def celsius(millidegrees: int) -> str:
    degrees, tenths = divmod(abs(millidegrees) // 100, 10)
    return f"{'-' * (millidegrees < 0)}{degrees}.{tenths} C"

"""What `hello` and `status` say. Looking changes nothing on the board."""

from picodlp_hal import pmic
from picodlp_hal.errors import Failure

from . import VERSION
from .leds import DARK
from .link import PROTOCOL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Fields, Platform

    from .leds import Codes
    from .supervisor import Supervisor

_MOST_ODDITIES = 8  # so that status fits on a line of the link. The log has the rest.


def describe(failure: "Failure | None") -> "Fields | None":
    return {"name": failure.name, "detail": failure.detail} if failure else None


class Report:
    def __init__(self, config: "Config", platform: "Platform", supervisor: "Supervisor") -> None:
        self._config = config
        self._supervisor = supervisor
        chip = config["pmic"]
        spi = platform.spi(chip["spi"]) if chip and chip["spi"] else None
        self._direct_pmic = pmic.DirectPmic(chip["part"], spi) if spi else None

    def hello(self) -> "Fields":
        config = self._config
        return {
            "protocol": PROTOCOL,
            "version": VERSION,
            "board": config["name"],
            "dmd": config["dmd"]["part"],
            "controller": config["controller"]["part"],
            "power": config["power"]["kind"],
            "platform": config["platform"],
            "simulated": "simulated" in config,
            "picture": config["dmd"]["picture"],
            "video": config["video"],
            "upright_flips": self._supervisor.picture.controller.upright,
            "abilities": self._supervisor.picture.controller.CONTROLS,
        }

    def state(self) -> "Fields":
        supervisor, thermal = self._supervisor, self._supervisor.thermal
        has_sensed = not thermal or thermal.sensor_mc is not None or thermal.failure is not None
        has_looked = has_sensed and supervisor.state not in ("starting", "stopping")
        return {
            "state": supervisor.state,
            "run": supervisor.run,
            "fault": describe(supervisor.fault),
            "stopped": supervisor.stopped,
            "settled": bool(supervisor.run) or has_looked,
        }

    def status(self) -> "Fields":
        supervisor, warnings = self._supervisor, self._warnings()
        status, leds, health = self.state(), supervisor.leds, supervisor.picture.health
        lit = self._lit()
        status.update(
            uptime_ms=supervisor.events.uptime_ms(),
            protections=self._protections(),
            temperatures=self._temperatures(),
            leds=None if lit == DARK else lit,
            led_range=(leds.least, max(leds.cap)),
            dimmed=leds.dimmed,
            errors=health.errors,
            restarts=health.restarts,
            video_losses=health.video_losses,
            picture=self._picture(),
            retries=self._retries(),
            identity=supervisor.picture.identity,
        )
        for key, read in (("rails_mv", supervisor.power.rails_mv), ("pmic", self._pmic)):
            try:
                status[key] = read()
            except Failure as failure:
                status[key] = None
                warnings.append(failure)
        status["warnings"] = [describe(warning) for warning in warnings]
        return status

    def _lit(self) -> "Codes":
        supervisor, leds = self._supervisor, self._supervisor.leds
        return DARK if supervisor.picture.controller.has_own_light else leds.lit(leds.shining)

    def _picture(self) -> "Fields | None":
        """The settings, as the controller's own replies: a Pico is too slow to decode them."""
        picture, leds = self._supervisor.picture, self._supervisor.leds
        controller, seen = picture.controller, picture.controller.seen
        is_running = self._supervisor.state == "on" or not self._supervisor.power.PARKS
        if picture.health.loss or not (seen and is_running):
            return None
        return {
            "replies": {row: seen[row].hex() for row in controller.SETTINGS if row in seen},
            "brightness": leds.brightness,
            "leds": None if controller.has_own_light else leds.lit(leds.wanted),
        }

    def _protections(self) -> "dict[str, str]":
        supervisor, leds = self._supervisor, self._supervisor.leds
        protections = supervisor.power.protections()
        guards_heat = supervisor.thermal and not self._is_left_unguarded()
        protections["heat"] = "enforced" if guards_heat else "none"
        # The maximum binds CAIC, but nothing keeps it above the least code.
        protections["led-range"] = "none" if leds.automatic and leds.least else "enforced"
        if supervisor.picture.controller.has_own_light:  # a park does not take its heat away
            protections.update({"heat": "watched" if guards_heat else "none", "led-range": "none"})
        return protections

    def _is_left_unguarded(self) -> bool:
        """Whether the board will go on shining after this firmware has ended with its one host."""
        supervisor = self._supervisor
        stays = self._config["platform"] == "pico" or "served" in self._config
        outlives_us = not (supervisor.power.PARKS or supervisor.host.is_needed)
        return outlives_us and not stays and not supervisor.stopped

    def _retries(self) -> int:
        thermal = self._supervisor.thermal
        of_sensor = thermal.sensor.device.retries if thermal else 0
        return self._supervisor.picture.controller.device.retries + of_sensor

    def _temperatures(self) -> "Fields":
        temperatures = dict(self._supervisor.picture.health.readings)
        thermal = self._supervisor.thermal
        if thermal:
            temperatures["sensor_mc"] = thermal.sensor_mc
            temperatures["array_mc"] = thermal.array_mc()
            temperatures["uncalibrated"] = self._config["sensor"]["diode"] == "dmd"
        return temperatures

    def _pmic(self) -> "Fields | None":
        chip, direct = self._config["pmic"], self._direct_pmic
        if not chip:
            return None
        found = direct.register_0() if direct else self._supervisor.picture.identity.get("pmic_id")
        part, sense = chip["part"], chip["sense_milliohm"]
        milliamps = [pmic.led_milliamps(part, sense, code) for code in self._lit()]
        return {
            "part": part,
            "found": None if found is None else pmic.chip_name(found),
            "faults": direct.faults() if direct else [],
            "led_ma": None if None in milliamps else milliamps,
        }

    def _warnings(self) -> "list[Failure]":
        supervisor, thermal = self._supervisor, self._supervisor.thermal
        unreachable = supervisor.sequences.unreachable
        warnings = [unreachable, thermal and (thermal.failure or thermal.long_term_warning())]
        if thermal and supervisor.run and self._is_left_unguarded():
            warnings.append(Failure("unguarded", "nothing watches the heat once this program ends"))
        controller, health = supervisor.picture.controller, supervisor.picture.health
        if health.loss and not unreachable:
            warnings.append(Failure("controller-lost", health.loss.detail))
        elif supervisor.state == "off" and not supervisor.power.PARKS and not unreachable:
            dark = "the curtain is closed" if controller.has_own_light else "the LEDs are dark"
            mirrors = "are locked" if controller.is_locked else "still run"
            if not controller.is_parked():
                warnings.append(Failure("not-parked", f"{dark}, but the mirrors {mirrors}"))
        if controller.is_locked:
            warnings.append(Failure("mirrors-locked", "the mirrors are held still"))
        if controller.has_own_light:
            warnings.append(Failure("own-light", "picodlp can neither dim nor darken the light"))
        if health.lacks_video:
            warnings.append(Failure("no-video", "the actuator's watchdog has timed out"))
        warnings += [
            controller.warnings[row] for row in sorted(controller.warnings)[:_MOST_ODDITIES]
        ]
        return [warning for warning in warnings if isinstance(warning, Failure)]

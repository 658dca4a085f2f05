"""What a projector's methods return."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..links.advice import explain, in_words
from .settings import settings_from


@dataclass(frozen=True)
class Problem:
    name: str
    detail: str
    message: str  # both of those, with the likely cause and the next step


@dataclass(frozen=True)
class Temperatures:
    """None is a sensor that is not fitted, or has no true reading just now."""

    array_c: float | None
    sensor_c: float | None
    uncalibrated: bool  # the sensor is the DMD's own diode
    thermistor_c: float | None
    dmd_diode_raw: int | None  # the DLPC8445V's reading, whose scale is not published


@dataclass(frozen=True)
class Pmic:
    part: str
    found: str | None
    faults: list[str]
    led_ma: list[int] | None


@dataclass(frozen=True)
class Status:
    board: str
    dmd: str
    controller: str
    simulated: bool
    state: Literal["off", "starting", "on", "stopping", "fault"]
    fault: Problem | None
    warnings: list[Problem]
    errors: list[str]  # the controller's error bits since the last `clear`
    protections: dict[str, str]
    temperatures: Temperatures
    rails_v: dict[str, float] | None
    leds: list[int] | None
    led_range: list[int]
    dimmed: bool
    identity: dict[str, Any]
    pmic: Pmic | None
    uptime_s: float
    retries: int = 0  # I2C transfers that were repeated after a missed acknowledge
    # What `configure` takes, as it now stands. It is empty while the controller is off or lost.
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Event:
    number: int
    time_s: float  # since the firmware started
    name: str
    detail: str


def status_from(hello: dict[str, Any], status: dict[str, Any]) -> Status:
    readings, rails, pmic = status["temperatures"], status["rails_mv"], status["pmic"]

    def celsius(key: str) -> float | None:
        return None if readings.get(key) is None else readings[key] / 1000

    def problem(found: dict[str, str]) -> Problem:
        return Problem(found["name"], found["detail"], explain(found["name"], found["detail"]))

    return Status(
        **{key: hello[key] for key in ("board", "dmd", "controller", "simulated")},
        **{key: status[key] for key in ("state", "leds", "led_range", "dimmed", "identity")},
        fault=status["fault"] and problem(status["fault"]),
        warnings=[problem(warning) for warning in status["warnings"]],
        errors=[in_words(error) for error in status["errors"]],
        protections=dict(sorted(status["protections"].items())),
        temperatures=Temperatures(
            celsius("array_mc"),
            celsius("sensor_mc"),
            readings.get("uncalibrated", False),
            celsius("thermistor_mc"),
            readings.get("dmd_diode_raw"),
        ),
        rails_v=rails and {rail: mv / 1000 for rail, mv in rails.items()},
        pmic=pmic and Pmic(**pmic | {"faults": [in_words(bit) for bit in pmic["faults"]]}),
        uptime_s=status["uptime_ms"] / 1000,
        retries=status.get("retries", 0),
        settings=settings_from(hello, status.get("picture")),
    )

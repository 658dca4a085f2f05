"""What a projector's methods return."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..links.advice import explain, in_words
from .settings import settings_from


@dataclass(frozen=True)
class Problem:
    """A fault or a warning.

    Attributes:
        name: Its short name, such as `too-hot`.
        detail: What the firmware saw, with the figures.
        message: The name and the detail, followed by the likely cause and the next step.
    """

    name: str
    detail: str
    message: str


@dataclass(frozen=True)
class Temperatures:
    """The temperatures. A field is None if its sensor is not fitted or has no valid reading.

    Attributes:
        array_c: The mirror array's temperature, worked out from the sensor and the light.
        sensor_c: The TMP411 sensor's reading of the DMD.
        uncalibrated: True if the sensor reads the DMD's own diode, which is not calibrated.
        thermistor_c: The reading of the thermistor that is wired to the controller.
        dmd_diode_raw: The DLPC8445V's own reading of the DMD's diode. TI publishes no scale for it.
    """

    array_c: float | None
    sensor_c: float | None
    uncalibrated: bool
    thermistor_c: float | None
    dmd_diode_raw: int | None


@dataclass(frozen=True)
class Pmic:
    """The state of the power management chip.

    Attributes:
        part: The part that the board file declares.
        found: The part that the chip reports, or None if it could not be asked.
        faults: Its fault bits, in words. They are read only if the host is wired to its SPI bus.
        led_ma: The red, green and blue LED currents that the codes stand for, or None if they are
            not known.
    """

    part: str
    found: str | None
    faults: list[str]
    led_ma: list[int] | None


@dataclass(frozen=True)
class Status:
    """The state of a projector, as `Projector.status` returns it.

    Attributes:
        board: The board's name.
        dmd: The DMD's part number.
        controller: The controller's part number.
        simulated: True if the board is a simulated one.
        state: The supervisor's state.
        fault: The `Problem` that stopped the projector, or None. It stays until `Projector.clear`.
        warnings: Each `Problem` that is present but does not stop the projector.
        errors: The error bits that the controller has reported since the last `clear`, in words.
        protections: The label of each protection: `enforced`, `watched`, `hardware` or `none`.
        temperatures: The `Temperatures`.
        rails_v: Each DMD rail's measured voltage, or None if there is no ADC reading.
        leds: The red, green and blue LED codes, or None while the LEDs are off.
        led_range: The lowest and the highest LED code that the board allows.
        dimmed: True while the LEDs are turned down because the DMD is hot.
        identity: What the controller reported about itself, such as `firmware` and `dmd_id`.
        pmic: The `Pmic`, or None if the board file declares none.
        uptime_s: The time since the firmware started.
        retries: How many I2C transfers were repeated after a missed acknowledge.
        settings: The present settings, in the form that `Projector.configure` takes. It is empty
            while the controller is off or does not answer.
    """

    board: str
    dmd: str
    controller: str
    simulated: bool
    state: Literal["off", "starting", "on", "stopping", "fault"]
    fault: Problem | None
    warnings: list[Problem]
    errors: list[str]
    protections: dict[str, str]
    temperatures: Temperatures
    rails_v: dict[str, float] | None
    leds: list[int] | None
    led_range: list[int]
    dimmed: bool
    identity: dict[str, Any]
    pmic: Pmic | None
    uptime_s: float
    retries: int = 0
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Event:
    """One entry in the firmware's log.

    Attributes:
        number: Its place in the log, counted from 1.
        time_s: The time since the firmware started.
        name: What happened, such as a new state or a fault's name.
        detail: The figures, or an empty string.
    """

    number: int
    time_s: float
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

"""Every fault that the simulator can do, and what the supervisor owes in return."""

from dataclasses import dataclass
from typing import Any

from picodlp_boards.errors import InputError

Config = dict[str, Any]

_BUS = ("controller-silent", "sensor-absent", "bus-nak", "bus-stuck", "controller-unstable")
_BOOT = ("never-booted", "controller-silent")
# To an ADC, a rail that a PMIC has lost can look like one that it has switched out of turn.
_READING = ("rail-out-of-range", "rail-never-rose", "rail-order")
_RAIL = (*_READING, "controller-error")
_EARLY_BIAS = ("rail-order", "rail-out-of-range")  # it also puts VBIAS too far over VOFFSET


@dataclass(frozen=True)
class Fault:
    summary: str
    causes: tuple[str, ...] = ()  # the faults that the supervisor may latch for it
    needs: str = ""  # the part of the board's configuration without which it cannot happen
    notice_ms: int | None = None  # by when a running projector must have stopped, or logged `sign`
    sign: str = ""
    lasts: bool = True  # the projector can never again be switched on and then off cleanly
    celsius: float = 0

    @property
    def passes(self) -> bool:
        """Whether it is over at once, and so may stop nothing."""
        return not (self.causes or self.lasts or self.notice_ms)


FAULTS = {
    "power-loss": Fault("the plug is pulled", ("power-loss",), "power_fail", 1),
    "power-flicker": Fault(
        "the supply dips four times", ("power-loss",), "power_fail", 1, lasts=False
    ),
    "bus-dead": Fault("nothing answers on I2C", _BUS, "", 8000),
    "bus-stuck": Fault("a chip holds the I2C clock low", _BUS, "", 12_000),
    "usb-unplugged": Fault("the USB cable is pulled", ("unplugged",), "usb", 2500),
    "controller-nak": Fault("the controller misses one acknowledge", lasts=False),
    "sensor-nak": Fault("the TMP411 misses one acknowledge", (), "sensor", lasts=False),
    "never-powered": Fault("the controller gets no supply", ("never-powered", *_BOOT), "proj_on"),
    "never-booted": Fault("the controller hangs as it boots", _BOOT, "proj_on"),
    "controller-silent": Fault("the controller stops answering", _BUS, "", 8000),
    "wrong-controller": Fault(
        "the controller is another part", ("wrong-controller",), "controller_id"
    ),
    "controller-restart": Fault(
        "the controller reboots and forgets its settings",
        ("restarting", *_BUS),
        "",
        2000,
        "controller-lost",
        False,
    ),
    "led-error": Fault(
        "the controller reports an LED error",
        ("controller-error",),
        "error_bits",
        1500,
        lasts=False,
    ),
    "dmd-error": Fault(
        "the controller reports a DMD error", ("controller-error",), "error_bits", 1500, lasts=False
    ),
    "supply-low": Fault(
        "the controller reports a low supply",
        ("controller-error",),
        "error_bits",
        1500,
        lasts=False,
    ),
    "rail-never-rose": Fault("a rail's regulator does not start", _RAIL, "adc"),
    "rail-high": Fault("a rail goes over its range", _RAIL, "adc", 15),
    "rail-low": Fault("a rail sags under its range", _RAIL, "adc", 15),
    "rail-collapse": Fault("a rail's regulator stops", _RAIL, "adc", 15),
    "rail-stuck": Fault("a rail will not switch off", ("rail-stuck", "rail-out-of-range"), "adc"),
    "adc-dead": Fault("the ADC's data line sticks", ("adc-dead",), "adc", 15),
    "wild-sample": Fault("one ADC sample of a rail is wrong", (), "adc", lasts=False),
    "loose-wire": Fault("a rail's sense wire comes off", _READING, "adc", 15),
    # A breach this brief can fall between two samples, so a run may miss it.
    "pmic-bias-early": Fault(
        "the PMIC leaves out the 2 ms before VBIAS", _EARLY_BIAS, "watched_pmic", lasts=False
    ),
    "pmic-bias-first": Fault("the PMIC raises VBIAS before VOFFSET", _EARLY_BIAS, "watched_pmic"),
    "pmic-logic-late": Fault(
        "the PMIC raises the logic rails last", ("rail-order",), "watched_pmic"
    ),
    "overheat": Fault("the cooling fails", ("too-hot",), "sensor", 1000, celsius=85),
    "warm": Fault(
        "the array passes the dimming limit", ("too-hot",), "sensor", 1500, "dimmed", False
    ),
    "cold": Fault("the air falls to -30 °C", ("too-cold",), "sensor", 1000, celsius=-30),
    "sensor-open": Fault("the diode's wire breaks", ("sensor-open",), "sensor", 600),
    "sensor-short": Fault("the diode is shorted", ("sensor-short",), "sensor", 600),
    "sensor-absent": Fault("the TMP411 stops answering", ("sensor-absent",), "sensor", 600),
    "sensor-shutdown": Fault(
        "the TMP411 stops measuring", ("sensor-shutdown",), "sensor", 600, lasts=False
    ),
    "sensor-reset": Fault(
        "the TMP411 loses its settings", ("sensor-reset",), "sensor", 600, lasts=False
    ),
    "host-lost": Fault("the host's heartbeat stops", (), "", 5600, "host-lost", False),
    "firmware-restart": Fault(
        "the firmware restarts with its pins unchanged", (), "proj_on", 35, lasts=False
    ),
}

_NEEDS = {
    "power_fail": "a power-fail input",
    "proj_on": "a PROJ_ON pin",
    "adc": "an ADC on its rails",
    "watched_pmic": "a PMIC that orders the rails and an ADC that watches them",
    "sensor": "a temperature sensor",
    "usb": "a USB bridge",
    "error_bits": "a controller whose error bits are documented",
    "controller_id": "a controller whose ID is published",
}


def lacks(config: Config, name: str) -> str | None:
    """What this board would need for the fault to mean anything on it."""
    needs = FAULTS[name].needs
    has = {
        **config,
        **dict.fromkeys(config["pins"], True),
        "watched_pmic": config["power"]["kind"] == "pmic" and config["adc"],
        "error_bits": config["controller"]["part"] != "DLPC2607",
        "controller_id": config["controller"]["part"] not in ("DLPC3426", "DLPC8445V"),
    }
    return _NEEDS[needs] if needs and not has.get(needs) else None


def require_possible(config: Config, name: str) -> None:
    # Any plug can be pulled, and the trace then shows what a board with no warning suffers.
    if name != "power-loss" and (need := lacks(config, name)):
        others = {"watched_pmic": "ref-dlp3010", "usb": "dlpdlcr3010evm-g2"}
        other = others.get(FAULTS[name].needs, "bench-rails")
        raise InputError(f"{name} needs {need}, and {config['name']} has none. Try {other}.")

"""The DMDs: their data sheets' limits from `dmds.toml`, and the rest from `chipsets.toml`."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from .errors import InputError, choose

Range = tuple[float, float]

LOGIC_RAILS = ("vdd", "vddi")
HIGH_RAILS = ("voffset", "vbias", "vreset")
RAILS = LOGIC_RAILS + HIGH_RAILS


class Chipset(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What is known of a DMD even without its data sheet."""

    part: str
    sources: dict[str, str]
    controllers: tuple[str, ...]
    pmics: tuple[str, ...]
    picture: tuple[int, int]


class Dmd(Chipset, frozen=True):
    """A DMD whose data sheet we have."""

    mirrors: tuple[int, int]
    array_mm: tuple[float, float]
    logic_v: Range
    voffset_v: Range
    vbias_v: Range
    vreset_v: Range
    logic_absolute_v: Range
    voffset_absolute_v: Range
    vbias_absolute_v: Range
    vreset_absolute_v: Range
    vddi_vdd_delta_v: float
    bias_offset_delta_v: float
    bias_reset_delta_v: float
    bias_delay_ms: float
    bias_delay_level_v: float
    delay_from_settled: bool
    discharged_v: float
    logic_hold_us: int
    array_c: Range
    derated_c: float
    overfill: float
    color_shares: tuple[float, float, float]
    resistance_c_per_w: float
    electrical_w: float
    light_w_per_cm2: dict[str, float]
    heat_w_per_lm: float | None = None
    absorptivity: float = 0
    absorptivity_per_overfill: float = 0
    aperture_w_per_cm2: float | None = None
    aperture_cm2: float | None = None
    diode: bool = False

    def range_v(self, rail: str) -> Range:
        limits: Range = getattr(self, f"{'logic' if rail in LOGIC_RAILS else rail}_v")
        return limits

    def absolute_v(self, rail: str) -> Range:
        limits: Range = getattr(self, f"{'logic' if rail in LOGIC_RAILS else rail}_absolute_v")
        return limits

    def nominal_v(self, rail: str) -> float:
        return 1.8 if rail in LOGIC_RAILS else sum(self.range_v(rail)) / 2

    def margin_v(self, rail: str) -> float:
        """From the rail's nominal voltage to the nearer end of its range."""
        return min(abs(end - self.nominal_v(rail)) for end in self.range_v(rail))

    @property
    def light_unit(self) -> str:
        """How the sheet states light: watts on the DMD, or lumens on the screen."""
        return "lm" if self.heat_w_per_lm else "W"

    def heat_w(self, light: float, overfill: float) -> float:
        """The heat that this much light, in `light_unit`, leaves in the array."""
        if self.heat_w_per_lm:
            return light * self.heat_w_per_lm
        return light * (self.absorptivity + self.absorptivity_per_overfill * overfill)


@cache
def dmds() -> dict[str, Dmd]:
    tables = _read("dmds.toml")
    shared = tables.pop("shared")
    return {
        part: msgspec.convert({"part": part, **shared, **table}, Dmd)
        for part, table in tables.items()
    }


@cache
def chipsets() -> dict[str, Chipset]:
    """Every DMD that a board may have."""
    tables = _read("chipsets.toml").items()
    return dmds() | {part: msgspec.convert({"part": part, **t}, Chipset) for part, t in tables}


def find_chipset(part: str) -> Chipset:
    return chipsets()[choose(part, chipsets(), "DMD")]


def find_dmd(part: str) -> Dmd:
    """For work that needs the DMD's limits."""
    found = find_chipset(part)
    if not isinstance(found, Dmd):
        raise InputError(
            f"We lack the data sheet of the {found.part}, so its limits are unknown, and picodlp "
            f"never borrows another DMD's. It has the limits of these: {', '.join(dmds())}."
        )
    return found


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))

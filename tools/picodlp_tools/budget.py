"""Heat and light against a DMD's limits, by the sums that its data sheet gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from picodlp_boards.dmd import Dmd
from picodlp_boards.errors import InputError, choose, require_between
from picodlp_firmware.thermal import array_rise_mc

# The spectrum, and the light on the DLP390TP's aperture, of the data sheets' worked examples.
SHARES = {"uv": 0.00021, "visible": 0.99977, "ir": 0.00002, "blue": 0.281, "deep_blue": 0.032}
APERTURE_SHARE, APERTURE_LIT = 0.00312, 0.25


@dataclass(frozen=True)
class Limit:
    """One quantity and its limit.

    Attributes:
        name: `array` for the array's temperature, `aperture`, or a band of light such as `uv`.
        value: The value that was worked out.
        limit: The limit that applies to it.
        unit: The unit of both.
        broken: True if the value is past the limit.
    """

    name: str
    value: float
    limit: float
    unit: str
    broken: bool


@dataclass(frozen=True)
class Budget:
    """The result of `budget`. A field is None if it needs a figure that was not given.

    Attributes:
        dmd: The DMD's part number.
        light_unit: `W` for watts on the DMD, or `lm` for lumens on the screen.
        array_c: The mirror array's temperature.
        limits: Each `Limit` that could be checked.
        violations: Those that are broken.
        most_light: The most light that the DMD allows, in `light_unit`.
        binding: The name of the limit that sets `most_light`.
        hottest_ceramic_c: The highest temperature that the ceramic may have with this light.
        notes: Sentences on what the result does not cover.
    """

    dmd: str
    light_unit: str
    array_c: float | None
    limits: list[Limit]
    violations: list[Limit]
    most_light: float
    binding: str
    hottest_ceramic_c: float | None
    notes: list[str]


def light_budget(
    dmd: Dmd,
    ceramic_c: float | None,
    light: float | None,
    overfill: float,
    shares: Mapping[str, float],
    aperture_share: float,
    aperture_lit: float,
    array_limit_c: float,
) -> Budget:
    shares = SHARES | {
        choose(band.replace("-", "_"), SHARES, "band"): s for band, s in shares.items()
    }
    require_between("The ceramic's temperature", ceramic_c, -100, 200)
    require_between("The light", light, 0, 1e5)
    require_between("The array's limit", array_limit_c, *dmd.array_c)
    require_between("The overfill", overfill, 0, 0.99)
    require_between("The lit part of the aperture", aperture_lit, 1e-6, 1)
    for band, share in (*shares.items(), ("aperture", aperture_share)):
        require_between(f"The {band} share", share, 0, 1)

    # Each density, in W/cm², for one watt on the DMD.
    per_watt: dict[str, tuple[float, float]] = {}
    if dmd.light_unit == "W":
        area_cm2 = dmd.array_mm[0] * dmd.array_mm[1] / 100
        per_watt = {
            band: (shares[band] * (1 - overfill) / area_cm2, most)
            for band, most in dmd.light_w_per_cm2.items()
        }
    if dmd.aperture_cm2 and dmd.aperture_w_per_cm2:
        per_watt["aperture"] = (
            aperture_share / (dmd.aperture_cm2 * aperture_lit),
            dmd.aperture_w_per_cm2,
        )

    def rise_c(light: float) -> float:
        figures = (dmd.electrical_w, dmd.heat_w(light, overfill), dmd.resistance_c_per_w)
        return array_rise_mc(*(round(figure * 1000) for figure in figures)) / 1000

    allowed = {name: most / density for name, (density, most) in per_watt.items() if density}
    if ceramic_c is not None:
        room_c = max(0, array_limit_c - ceramic_c - rise_c(0))
        allowed["array"] = room_c / dmd.resistance_c_per_w / dmd.heat_w(1, overfill)
    elif not allowed:
        allowed["array"] = light or 0  # at the hottest ceramic, by definition
    binding = min(allowed, key=allowed.__getitem__)

    array_c, limits = None, []
    if ceramic_c is not None:
        reached_c = round(ceramic_c + rise_c(light or 0), 3)
        cold = reached_c < dmd.array_c[0]
        limit_c = dmd.array_c[0] if cold else array_limit_c
        if light is not None or reached_c > array_limit_c:  # too hot even with no light
            array_c = reached_c
            limits.append(Limit("array", array_c, limit_c, "°C", cold or array_c > limit_c))
    for name, (density, most) in per_watt.items() if light is not None else ():
        scale, unit = (1000, "mW/cm²") if name in ("uv", "ir") else (1, "W/cm²")
        value = density * (light or 0)
        limits.append(Limit(name, round(value * scale, 4), most * scale, unit, value > most))
    return Budget(
        dmd.part,
        dmd.light_unit,
        array_c,
        limits,
        [limit for limit in limits if limit.broken],
        math.floor(allowed[binding] * 1000) / 1000,
        binding,
        None if light is None else round(array_limit_c - rise_c(light), 3),
        _notes(dmd, overfill, array_limit_c),
    )


def light_in_its_unit(dmd: Dmd, watts: float | None, lumens: float | None) -> float | None:
    right, wrong = (lumens, watts) if dmd.light_unit == "lm" else (watts, lumens)
    if wrong is not None:
        wanted = (
            "screen lumens (--lumens)" if dmd.light_unit == "lm" else "watts on the DMD (--watts)"
        )
        raise InputError(
            f"Give the light as {wanted}, from which the {dmd.part}'s data sheet works out heat. "
            "The other unit cannot be converted without the DMD's own optical efficiency, which "
            "the data sheet does not give."
        )
    return right


def _notes(dmd: Dmd, overfill: float, array_limit_c: float) -> list[str]:
    notes = []
    if array_limit_c > dmd.derated_c:
        notes.append(
            f"The array's limit falls from {dmd.array_c[1]:g} °C to {dmd.derated_c:g} °C as the "
            "landed duty cycle leaves 50/50. See `picodlp wear`, and --array-limit."
        )
    if dmd.light_unit == "lm":
        notes.append("UV and IR have limits too, but lumens do not give their watts. Measure them.")
    if overfill != dmd.overfill and not dmd.absorptivity_per_overfill:
        notes.append(
            f"The data sheet's heat figure is for {dmd.overfill:.1%} overfill, and is not adjusted."
        )
    return notes

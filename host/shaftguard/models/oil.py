"""Viscosity and density of lubricating oil and of water against temperature."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from shaftguard.errors import InputError
from shaftguard.models._checks import ascending, positive, require
from shaftguard.models.constants import ZERO_CELSIUS_K

WATER_DENSITY_KG_M3 = 998.0
OIL_RANGE_K = (ZERO_CELSIUS_K - 60, ZERO_CELSIUS_K + 300)
WATER_RANGE_K = (ZERO_CELSIUS_K - 30, ZERO_CELSIUS_K + 300)

# Grade: mm²/s at 40 °C (the ISO 3448 midpoint) and at 100 °C. The second is typical of a mineral
# oil with a viscosity index near 100; a data sheet's value is better.
_GRADES = {
    2: (2.2, 1.0), 3: (3.2, 1.3), 5: (4.6, 1.6), 7: (6.8, 2.1), 10: (10, 2.7),
    15: (15, 3.4), 22: (22, 4.3), 32: (32, 5.4), 46: (46, 6.8), 68: (68, 8.7),
    100: (100, 11.3), 150: (150, 14.8), 220: (220, 19.2), 320: (320, 24.5), 460: (460, 31.0),
    680: (680, 40.0), 1000: (1000, 52.0), 1500: (1500, 68.0), 2200: (2200, 87.0),
    3200: (3200, 110.0),
}  # fmt: skip
ISO_GRADES = tuple(_GRADES)
_EXPANSION_PER_K = 0.0007


@dataclass(frozen=True)
class Oil:
    """An oil that follows the Walther law (ASTM D341) through two kinematic viscosities."""

    viscosity_40c_m2_s: float
    viscosity_100c_m2_s: float
    density_15c_kg_m3: float = 875.0
    specific_heat_j_kg_k: float = 1900.0

    def __post_init__(self) -> None:
        positive(**vars(self))
        ascending(
            viscosity_100c_m2_s=self.viscosity_100c_m2_s,
            viscosity_40c_m2_s=self.viscosity_40c_m2_s,
        )
        require(
            self.viscosity_100c_m2_s >= 0.5e-6,
            "the Walther law does not hold below 0.5 mm²/s",
            "Check the unit of the viscosity at 100 °C",
        )

    @cached_property
    def walther_coefficients(self) -> tuple[float, float]:
        """A and B of log log(ν + 0.7) = A − B log T, with ν in mm²/s."""
        cool, hot = (
            math.log10(math.log10(viscosity * 1e6 + 0.7))
            for viscosity in (self.viscosity_40c_m2_s, self.viscosity_100c_m2_s)
        )
        slope = (cool - hot) / math.log10((ZERO_CELSIUS_K + 100) / (ZERO_CELSIUS_K + 40))
        return cool + slope * math.log10(ZERO_CELSIUS_K + 40), slope

    def kinematic_viscosity_m2_s(self, temperature_k: float) -> float:
        """Return the kinematic viscosity."""
        _check_temperature("oil", temperature_k, OIL_RANGE_K)
        intercept, slope = self.walther_coefficients
        exponent = math.pow(10, intercept - slope * math.log10(temperature_k))
        return (math.pow(10, exponent) - 0.7) * 1e-6

    def density_kg_m3(self, temperature_k: float) -> float:
        """Return the density."""
        _check_temperature("oil", temperature_k, OIL_RANGE_K)
        warming_k = temperature_k - ZERO_CELSIUS_K - 15
        return self.density_15c_kg_m3 * (1 - _EXPANSION_PER_K * warming_k)

    def viscosity_pa_s(self, temperature_k: float) -> float:
        """Return the dynamic viscosity."""
        return self.kinematic_viscosity_m2_s(temperature_k) * self.density_kg_m3(temperature_k)

    def heating_k(self, power_w: float, flow_m3_s: float, temperature_k: float) -> float:
        """Return the temperature rise of a flow that carries away all of a power."""
        positive(flow_m3_s=flow_m3_s)
        return power_w / (self.density_kg_m3(temperature_k) * self.specific_heat_j_kg_k * flow_m3_s)


def iso_oil(grade: int | str) -> Oil:
    """Return a typical mineral oil of an ISO 3448 grade, given as 46, "VG 46" or "ISO VG 46"."""
    match = re.fullmatch(r"\s*(?:ISO)?[\s-]*(?:VG)?[\s-]*(\d{1,4})\s*", str(grade), re.IGNORECASE)
    if not match or int(match[1]) not in _GRADES:
        raise InputError(
            f'{grade!r} is not an ISO viscosity grade. Write it like "ISO VG 46"; the grades are '
            f"{', '.join(map(str, ISO_GRADES))}."
        )
    cool, hot = _GRADES[int(match[1])]
    return Oil(cool * 1e-6, hot * 1e-6)


def water_viscosity_pa_s(temperature_k: float) -> float:
    """Return the dynamic viscosity of liquid water (Vogel's equation)."""
    _check_temperature("water", temperature_k, WATER_RANGE_K)
    return 2.414e-5 * math.pow(10, 247.8 / (temperature_k - 140))


def _check_temperature(liquid: str, temperature_k: float, range_k: tuple[float, float]) -> None:
    if not range_k[0] <= temperature_k <= range_k[1]:
        low, high, given = (value - ZERO_CELSIUS_K for value in (*range_k, temperature_k))
        raise InputError(
            f"the {liquid} temperature of {given:.4g} °C is outside the model's range. "
            f"Give one from {low:.0f} to {high:.0f} °C."
        )

"""Resistance thermometers: platinum after IEC 60751, and NTC thermistors."""

import math
from dataclasses import dataclass

from shaftguard.models._checks import not_negative, positive, require
from shaftguard.models._numerics import find_root
from shaftguard.models.constants import ZERO_CELSIUS_K

PLATINUM_RANGE_K = (ZERO_CELSIUS_K - 200, ZERO_CELSIUS_K + 850)
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
_ROUNDING_K = 1e-6


@dataclass(frozen=True)
class Platinum:
    """A platinum thermometer: a Pt100 by default, a Pt1000 with `nominal_ohm=1000`."""

    nominal_ohm: float = 100.0

    def __post_init__(self) -> None:
        positive(**vars(self))

    def resistance_ohm(self, temperature_k: float) -> float:
        """Return the resistance, by the Callendar–Van Dusen equation."""
        coldest_k, hottest_k = PLATINUM_RANGE_K
        celsius = temperature_k - ZERO_CELSIUS_K
        require(
            coldest_k - _ROUNDING_K <= temperature_k <= hottest_k + _ROUNDING_K,
            f"IEC 60751 does not cover {celsius:g} °C",
            "Keep between -200 °C and 850 °C",
        )
        frost = _C * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
        return self.nominal_ohm * (1 + _A * celsius + _B * celsius**2 + frost)

    def temperature_k(self, resistance_ohm: float) -> float:
        """Return the temperature at a resistance."""
        least, most = map(self.resistance_ohm, PLATINUM_RANGE_K)
        require(
            least <= resistance_ohm <= most,
            f"{resistance_ohm:g} ohm is outside this sensor's {least:.5g} to {most:.5g} ohm",
            "Check the wiring and the sensor's nominal resistance",
        )
        return find_root(lambda k: self.resistance_ohm(k) - resistance_ohm, *PLATINUM_RANGE_K)


PT100 = Platinum()


@dataclass(frozen=True)
class Thermistor:
    """An NTC thermistor after Steinhart and Hart: 1/T = a + b ln R + c (ln R)³, R in ohms."""

    a: float
    b: float
    c: float = 0.0

    def __post_init__(self) -> None:
        positive(b=self.b)
        not_negative(c=self.c)

    @classmethod
    def from_beta(
        cls, nominal_ohm: float, beta_k: float, nominal_k: float = ZERO_CELSIUS_K + 25
    ) -> "Thermistor":
        """Return the thermistor of a data sheet's resistance at 25 °C and its B value."""
        positive(nominal_ohm=nominal_ohm, beta_k=beta_k, nominal_k=nominal_k)
        return cls(1 / nominal_k - math.log(nominal_ohm) / beta_k, 1 / beta_k)

    def temperature_k(self, resistance_ohm: float) -> float:
        """Return the temperature at a resistance."""
        positive(resistance_ohm=resistance_ohm)
        logarithm = math.log(resistance_ohm)
        inverse = self.a + self.b * logarithm + self.c * logarithm**3
        require(
            inverse > 0,
            f"this thermistor has {resistance_ohm:g} ohm at no temperature",
            "Check the wiring and the coefficients",
        )
        return 1 / inverse

    def resistance_ohm(self, temperature_k: float) -> float:
        """Return the resistance at a temperature."""
        positive(temperature_k=temperature_k)
        logarithm = (1 / temperature_k - self.a) / self.b
        if self.c:
            # The cubic's one real root, in the form that stays exact as c goes to zero.
            scale = 2 * math.sqrt(self.b / (3 * self.c))
            logarithm = scale * math.sinh(math.asinh(3 * logarithm / scale) / 3)
        require(
            abs(logarithm) < 100,
            f"this thermistor has no usable resistance at {temperature_k:g} K",
            "Check the temperature and the coefficients",
        )
        return math.exp(logarithm)

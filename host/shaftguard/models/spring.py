"""Cold-coiled compression springs after EN 13906-1, with closed ends that are not ground."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from shaftguard.errors import InputError
from shaftguard.models._checks import ascending, not_negative, positive

# Preferred wire sizes.
_WIRE_DIAMETERS_MM = (
    0.2, 0.25, 0.28, 0.32, 0.36, 0.4, 0.45, 0.5, 0.56, 0.63, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.4,
    1.6, 1.8, 2.0, 2.25, 2.5, 2.8, 3.2, 3.6, 4.0, 4.5, 5.0, 5.6, 6.3, 7.0, 8.0, 9.0, 10.0,
)  # fmt: skip
WIRE_DIAMETERS_M = tuple(size / 1000 for size in _WIRE_DIAMETERS_MM)
INDEX_RANGE = (4.0, 20.0)
# The seating coefficient of a spring between parallel, guided seats, as in a bolt's housing.
GUIDED_ENDS = 0.5


@dataclass(frozen=True)
class Wire:
    """A spring steel. The defaults are stainless 1.4310 near 1.8 mm; thicker wire is weaker."""

    shear_modulus_pa: float = 71.7e9
    tensile_strength_pa: float = 1650e6
    youngs_modulus_pa: float = 185e9
    density_kg_m3: float = 7850.0
    diameter_tolerance_m: float = 25e-6

    def __post_init__(self) -> None:
        positive(**vars(self))
        ascending(shear_modulus_pa=self.shear_modulus_pa, youngs_modulus_pa=self.youngs_modulus_pa)

    @property
    def allowed_shear_pa(self) -> float:
        """The static shear allowed, up to solid length."""
        return 0.56 * self.tensile_strength_pa

    def least_diameter_m(self, force_n: float, mean_diameter_m: float) -> float:
        """Return the thinnest wire that carries a force."""
        positive(force_n=force_n, mean_diameter_m=mean_diameter_m)
        return math.cbrt(8 * force_n * mean_diameter_m / (math.pi * self.allowed_shear_pa))

    def active_coils(self, rate_n_m: float, diameter_m: float, mean_diameter_m: float) -> float:
        """Return the coils that give a rate, before any rounding."""
        positive(rate_n_m=rate_n_m, diameter_m=diameter_m, mean_diameter_m=mean_diameter_m)
        return self.shear_modulus_pa * diameter_m**4 / (8 * mean_diameter_m**3 * rate_n_m)


STAINLESS_WIRE = Wire()


class SpringCheck(NamedTuple):
    """One rule: a value in SI, the bound that it must keep, and what to do if it does not."""

    name: str
    value: float
    limit: float
    at_most: bool
    unit: str
    remedy: str

    @property
    def passed(self) -> bool:
        """Whether the value keeps its bound."""
        return self.value <= self.limit if self.at_most else self.value >= self.limit


@dataclass(frozen=True)
class Spring:
    """A spring as it is made."""

    wire_diameter_m: float
    mean_diameter_m: float
    active_coils: float
    free_length_m: float
    wire: Wire = STAINLESS_WIRE

    def __post_init__(self) -> None:
        positive(**{key: value for key, value in vars(self).items() if key != "wire"})
        ascending(wire_diameter_m=self.wire_diameter_m, mean_diameter_m=self.mean_diameter_m)

    @property
    def index(self) -> float:
        """Mean diameter over wire diameter."""
        return self.mean_diameter_m / self.wire_diameter_m

    @property
    def rate_n_m(self) -> float:
        """Force per deflection."""
        return (
            self.wire.shear_modulus_pa
            * self.wire_diameter_m
            / (8 * self.index**3 * self.active_coils)
        )

    @property
    def total_coils(self) -> float:
        """The active coils and one closed coil at each end."""
        return self.active_coils + 2

    @property
    def wire_length_m(self) -> float:
        """The length of wire in it."""
        return math.pi * self.mean_diameter_m * self.total_coils

    @property
    def solid_length_m(self) -> float:
        """The length with all coils touching, for the thickest wire within tolerance."""
        return (self.total_coils + 1.5) * (self.wire_diameter_m + self.wire.diameter_tolerance_m)

    @property
    def least_gaps_m(self) -> float:
        """The sum of the gaps that must remain between the coils in service."""
        per_coil_m = 0.0015 * self.mean_diameter_m * self.index + 0.1 * self.wire_diameter_m
        return per_coil_m * self.active_coils

    @property
    def pitch_m(self) -> float:
        """The pitch of the free spring."""
        return (self.free_length_m - self.solid_length_m) / self.active_coils + self.wire_diameter_m

    @property
    def diameter_growth_m(self) -> float:
        """How much the outer diameter grows when the spring is pressed solid."""
        pitch, wire = self.pitch_m, self.wire_diameter_m
        return 0.1 * (pitch**2 - 0.8 * pitch * wire - 0.2 * wire**2) / self.mean_diameter_m

    @property
    def stress_correction(self) -> float:
        """Bergsträsser's factor on the shear, for fatigue."""
        return (self.index + 0.5) / (self.index - 0.75)

    @property
    def surge_frequency_hz(self) -> float:
        """The first natural frequency with both ends held."""
        wave_m_s = math.sqrt(self.wire.shear_modulus_pa / (2 * self.wire.density_kg_m3))
        return wave_m_s / (math.tau * self.active_coils * self.index * self.mean_diameter_m)

    def force_n(self, length_m: float) -> float:
        """Return the force at a length."""
        return self.rate_n_m * max(self.free_length_m - length_m, 0.0)

    def work_j(self, force_n: float) -> float:
        """Return the energy stored at a force."""
        return force_n**2 / (2 * self.rate_n_m)

    def shear_pa(self, force_n: float) -> float:
        """Return the uncorrected shear at a force."""
        return 8 * self.mean_diameter_m * force_n / (math.pi * self.wire_diameter_m**3)

    def buckling_deflection_m(self, seating: float = GUIDED_ENDS) -> float:
        """Return the deflection at which it buckles; infinite if it cannot.

        `seating` is 0.5 for two guided ends, 1 for two pivots and 2 for one free end.
        """
        positive(seating=seating)
        moduli = self.wire.shear_modulus_pa / self.wire.youngs_modulus_pa
        squatness = math.pi * self.mean_diameter_m / (seating * self.free_length_m)
        radicand = 1 - (1 - moduli) / (0.5 + moduli) * squatness**2
        if radicand < 0:
            return math.inf
        return self.free_length_m * 0.5 / (1 - moduli) * (1 - math.sqrt(radicand))

    def checks(
        self, installed_length_m: float, stroke_m: float, seating: float = GUIDED_ENDS
    ) -> tuple[SpringCheck, ...]:
        """Return the standard's static rules for a spring that works over a stroke."""
        not_negative(stroke_m=stroke_m)
        ascending(stroke_m=stroke_m, installed_length_m=installed_length_m)
        working_m, allowed_pa = installed_length_m - stroke_m, self.wire.allowed_shear_pa
        thicker = "Use thicker wire or a smaller coil diameter"

        def shear(name: str, length_m: float, remedy: str) -> SpringCheck:
            return SpringCheck(
                name, self.shear_pa(self.force_n(length_m)), allowed_pa, True, "Pa", remedy
            )

        return (
            SpringCheck(
                "least index", self.index, INDEX_RANGE[0], False, "", "Use a larger coil diameter"
            ),
            SpringCheck("greatest index", self.index, INDEX_RANGE[1], True, "", thicker),
            SpringCheck("active coils", self.active_coils, 2.0, False, "", thicker),
            shear("shear installed", installed_length_m, thicker),
            shear("shear after the stroke", working_m, thicker),
            shear("shear at solid length", self.solid_length_m, f"{thicker}, or fit a stop"),
            SpringCheck(
                "length after the stroke",
                working_m,
                self.solid_length_m + self.least_gaps_m,
                False,
                "m",
                "Allow a longer installed length or use a larger coil diameter",
            ),
            SpringCheck(
                "deflection against buckling",
                self.free_length_m - working_m,
                self.buckling_deflection_m(seating),
                True,
                "m",
                "Guide the spring in a bore or use a larger coil diameter",
            ),
        )


def design_spring(
    rate_n_m: float,
    preload_n: float,
    installed_length_m: float,
    stroke_m: float,
    mean_diameter_m: float,
    wire_diameter_m: float | None = None,
    wire: Wire = STAINLESS_WIRE,
    seating: float = GUIDED_ENDS,
) -> Spring:
    """Return a spring with the preload at its installed length, in quarter coils rounded up.

    The rounding softens it, so work out a trip speed from the rate that it really has. With no
    wire diameter, it takes the thinnest standard one that fails the fewest checks.
    """
    positive(installed_length_m=installed_length_m, mean_diameter_m=mean_diameter_m)
    not_negative(preload_n=preload_n)

    def wound_from(diameter_m: float) -> Spring:
        exact = wire.active_coils(rate_n_m, diameter_m, mean_diameter_m)
        coils = max(math.ceil(4 * exact - 1e-9), 1) / 4
        free_length_m = installed_length_m + preload_n * coils / (rate_n_m * exact)
        return Spring(diameter_m, mean_diameter_m, coils, free_length_m, wire)

    if wire_diameter_m is not None:
        return wound_from(wire_diameter_m)
    springs = [wound_from(size) for size in WIRE_DIAMETERS_M if 2 * size < mean_diameter_m]
    if not springs:
        raise InputError("no standard wire can be wound this tightly. Give a larger coil diameter.")

    def failures(spring: Spring) -> int:
        checks = spring.checks(installed_length_m, stroke_m, seating)
        return sum(not check.passed for check in checks)

    return min(springs, key=failures)

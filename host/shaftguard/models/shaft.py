"""What a rotor stands: torsion, keys, unbalance, the first bending speed and bursting."""

import math
from dataclasses import dataclass

from shaftguard.models._checks import ascending, not_negative, positive
from shaftguard.models.constants import GRAVITY_M_S2

# The handbook's rounding of π/16, the polar section modulus over d³.
_SECTION_FACTOR = 0.2


def least_diameter_m(torque_n_m: float, allowed_shear_pa: float) -> float:
    """Return the thinnest solid shaft that carries a torque."""
    positive(torque_n_m=torque_n_m, allowed_shear_pa=allowed_shear_pa)
    return math.cbrt(torque_n_m / (_SECTION_FACTOR * allowed_shear_pa))


def allowed_torque_n_m(diameter_m: float, allowed_shear_pa: float) -> float:
    """Return the torque that a solid shaft carries."""
    positive(diameter_m=diameter_m, allowed_shear_pa=allowed_shear_pa)
    return _SECTION_FACTOR * allowed_shear_pa * diameter_m**3


def burst_speed_rad_s(
    radius_m: float, strength_pa: float, density_kg_m3: float, poisson_ratio: float = 0.3
) -> float:
    """Return the speed at which a disc reaches its strength at the edge of a small bore."""
    positive(radius_m=radius_m, strength_pa=strength_pa, density_kg_m3=density_kg_m3)
    not_negative(poisson_ratio=poisson_ratio)
    return math.sqrt(4 * strength_pa / ((3 + poisson_ratio) * density_kg_m3)) / radius_m


@dataclass(frozen=True)
class Key:
    """A round-ended parallel key. `base_pressure_pa` belongs to the hub's material."""

    shaft_diameter_m: float
    length_m: float
    width_m: float
    hub_depth_m: float
    base_pressure_pa: float
    yield_pa: float = 335e6

    def __post_init__(self) -> None:
        positive(**vars(self))
        ascending(width_m=self.width_m, length_m=self.length_m)

    @property
    def allowed_pressure_pa(self) -> float:
        """The pressure allowed on the flank."""
        return 0.8 * self.base_pressure_pa

    @property
    def shear_yield_pa(self) -> float:
        """The shear at which the key yields, after von Mises."""
        return 0.577 * self.yield_pa

    @property
    def allowed_torque_n_m(self) -> float:
        """The torque at the allowed flank pressure or shear, whichever comes first."""
        by_pressure = (self.length_m - self.width_m) / (self.least_length_m(1.0) - self.width_m)
        return min(by_pressure, self.length_m / self.least_shear_length_m(1.0))

    def force_n(self, torque_n_m: float) -> float:
        """Return the force on the flank."""
        return 2 * torque_n_m / self.shaft_diameter_m

    def least_length_m(self, torque_n_m: float) -> float:
        """Return the length that the flank pressure asks for, round ends included."""
        flank_m = self.force_n(torque_n_m) / (self.hub_depth_m * self.allowed_pressure_pa)
        return flank_m + self.width_m

    def least_shear_length_m(self, torque_n_m: float) -> float:
        """Return the length that shear asks for, with a safety factor of 2.8."""
        return 2.8 * self.force_n(torque_n_m) / (self.shear_yield_pa * self.width_m)


@dataclass(frozen=True)
class Rotor:
    """A horizontal rotor between bearings A and B; distances are from its centre of gravity."""

    mass_kg: float
    to_bearing_a_m: float
    to_bearing_b_m: float
    shaft_diameter_m: float
    eccentricity_m: float = 0.0
    youngs_modulus_pa: float = 210e9

    def __post_init__(self) -> None:
        not_negative(eccentricity_m=self.eccentricity_m)
        positive(**{key: value for key, value in vars(self).items() if key != "eccentricity_m"})

    @property
    def weight_n(self) -> float:
        """The rotor's weight."""
        return self.mass_kg * GRAVITY_M_S2

    @property
    def bearing_loads_n(self) -> tuple[float, float]:
        """The weight on A and on B."""
        per_metre = self.weight_n / (self.to_bearing_a_m + self.to_bearing_b_m)
        return per_metre * self.to_bearing_b_m, per_metre * self.to_bearing_a_m

    @property
    def bending_speeds_rad_s(self) -> tuple[float, float]:
        """Low (mass lumped) and high (mass spread) estimates of the first bending speed.

        Thin shaft ends, soft bearings and added water mass lower both.
        """
        rigidity = self.youngs_modulus_pa * math.pi * self.shaft_diameter_m**4 / 64
        span_m = self.to_bearing_a_m + self.to_bearing_b_m
        stiffness_n_m = 3 * rigidity * span_m / (self.to_bearing_a_m * self.to_bearing_b_m) ** 2
        spread = math.pi**2 * math.sqrt(rigidity / (self.mass_kg * span_m**3))
        return min(math.sqrt(stiffness_n_m / self.mass_kg), spread), spread

    def unbalance_force_n(self, speed_rad_s: float) -> float:
        """Return the rotating force of the rigid rotor."""
        return self.mass_kg * self.eccentricity_m * speed_rad_s**2

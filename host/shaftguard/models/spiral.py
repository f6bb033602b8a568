"""The inward-pumping spiral-groove thrust bearing, after Dolníček (2015) and Whitley (1967).

The theory is incompressible, so loads on thin films are estimates. The groove keeps its depth as
the film changes, which the thesis's tables overlook.
"""

import math
from dataclasses import dataclass

from shaftguard.models._checks import ascending, not_negative, positive
from shaftguard.models._numerics import find_root
from shaftguard.models.air import SPECIFIC_HEAT_J_KG_K

BEST_DEPTH_RATIOS = (2.6, 3.7)
_THINNEST_FILM_M = 1e-9


@dataclass(frozen=True)
class SpiralThrustBearing:
    """A grooved annulus. `grooved_share` of its width is grooved, from the outside inwards."""

    inner_radius_m: float
    outer_radius_m: float
    groove_depth_m: float
    grooved_share: float = 0.73
    groove_to_land_ratio: float = 1.93
    groove_angle_rad: float = math.radians(71.2)
    viscosity_pa_s: float = 1.85e-5

    def __post_init__(self) -> None:
        positive(**vars(self))
        ascending(inner_radius_m=self.inner_radius_m, outer_radius_m=self.outer_radius_m)
        ascending(grooved_share=self.grooved_share, one=1.0)
        ascending(groove_angle_rad=self.groove_angle_rad, right_angle=math.pi / 2)

    def pressure_factor(self, film_m: float) -> float:
        """Return Whitley's dimensionless pressure rise E."""
        positive(film_m=film_m)
        depth, width = 1 + self.groove_depth_m / film_m, self.groove_to_land_ratio
        share, angle = self.grooved_share, self.groove_angle_rad
        divisor = (depth**3 + width) * (1 + 1 / width)
        pumping = (depth**3 - 1) * (depth - 1) * math.sin(2 * angle) / (2 * divisor)
        leaking = depth**3 * (width + 2 + 1 / width) + ((depth**3 - 1) * math.cos(angle)) ** 2
        return 2 * share * pumping / (leaking / divisor + share / (1 - share))

    def pressure_rise_pa(self, speed_rad_s: float, film_m: float) -> float:
        """Return the pressure at the inner end of the grooves."""
        not_negative(speed_rad_s=speed_rad_s)
        pumping = self.viscosity_pa_s * speed_rad_s * self.pressure_factor(film_m) / film_m**2
        return 1.5 * pumping * (self.outer_radius_m**2 - self.inner_radius_m**2)

    def load_n(self, speed_rad_s: float, film_m: float) -> float:
        """Return the load, which is proportional to speed."""
        area_m2 = math.pi * (self.outer_radius_m**2 - self.inner_radius_m**2)
        return self.pressure_rise_pa(speed_rad_s, film_m) * area_m2 / 2

    def stiffness_n_m(self, speed_rad_s: float, film_m: float) -> float:
        """Return the axial stiffness."""
        closer, wider = (self.load_n(speed_rad_s, film_m * scale) for scale in (0.9999, 1.0001))
        return (closer - wider) / (0.0002 * film_m)

    def friction_torque_n_m(self, speed_rad_s: float, film_m: float) -> float:
        """Return the viscous torque."""
        positive(film_m=film_m)
        depth, width = 1 + self.groove_depth_m / film_m, self.groove_to_land_ratio
        inner, outer, share = self.inner_radius_m, self.outer_radius_m, self.grooved_share
        relief = (1 - share) / 2 + share * (width + depth) / (2 * depth * (width + 1))
        ring_m4 = (outer**2 - inner**2) * (outer + inner) ** 2
        return math.pi * self.viscosity_pa_s * speed_rad_s * ring_m4 * relief / (2 * film_m)

    def loss_w(self, speed_rad_s: float, film_m: float) -> float:
        """Return the friction power, which grows with the square of speed."""
        return self.friction_torque_n_m(speed_rad_s, film_m) * speed_rad_s

    def gas_heating_k(
        self, speed_rad_s: float, film_m: float, mass_flow_kg_s: float, share: float = 0.01
    ) -> float:
        """Estimate the warming of a gas flow that takes a share of the loss: a trend only."""
        positive(mass_flow_kg_s=mass_flow_kg_s)
        return share * self.loss_w(speed_rad_s, film_m) / (SPECIFIC_HEAT_J_KG_K * mass_flow_kg_s)

    def lift_off_speed_rad_s(self, load_n: float, film_m: float) -> float:
        """Return the speed at which a load rides on a film, such as three times the roughness."""
        not_negative(load_n=load_n)
        return load_n / self.load_n(1.0, film_m)

    def film_m(self, speed_rad_s: float, load_n: float) -> float:
        """Return the film; zero where no film carries the load, infinite with no load."""
        not_negative(load_n=load_n)
        if load_n >= self.load_n(speed_rad_s, _THINNEST_FILM_M):
            return 0.0
        widest_m = 1e4 * self.groove_depth_m
        if load_n <= self.load_n(speed_rad_s, widest_m):
            return math.inf

        def log_surplus(log_film: float) -> float:
            return math.log(self.load_n(speed_rad_s, math.exp(log_film)) / load_n)

        return math.exp(find_root(log_surplus, math.log(_THINNEST_FILM_M), math.log(widest_m)))

"""The hydrostatic journal bearing: the thesis's chart estimate, and a model of its recesses."""

import math
from dataclasses import dataclass
from functools import cached_property

from shaftguard.models._checks import ascending, not_negative, positive, require
from shaftguard.models._numerics import integrate, interpolate

# Beyond this the lands nearly touch, and tilt and form error decide.
MOST_ECCENTRICITY = 0.9


@dataclass(frozen=True)
class Journal:
    """A shaft in a plain bore. The clearance is radial."""

    radius_m: float
    length_m: float
    clearance_m: float

    def __post_init__(self) -> None:
        positive(radius_m=self.radius_m, length_m=self.length_m, clearance_m=self.clearance_m)
        ascending(clearance_m=self.clearance_m, radius_m=self.radius_m)

    @property
    def surface_m2(self) -> float:
        """The area of the bore."""
        return 2 * math.pi * self.radius_m * self.length_m

    def mean_pressure_pa(self, load_n: float) -> float:
        """Return the load over the projected area."""
        return load_n / (2 * self.radius_m * self.length_m)

    def petroff_torque_n_m(self, speed_rad_s: float, viscosity_pa_s: float) -> float:
        """Return the friction of the concentric shaft, taking no credit for any recess."""
        positive(viscosity_pa_s=viscosity_pa_s)
        return viscosity_pa_s * speed_rad_s * self.radius_m**2 * self.surface_m2 / self.clearance_m

    def chart_flow_m3_s(
        self, load_n: float, viscosity_pa_s: float, flow_coefficient: float = 2.5
    ) -> float:
        """Return the flow as Procházka reads it from Rippel's chart. It proves no load capacity."""
        positive(viscosity_pa_s=viscosity_pa_s)
        return flow_coefficient * load_n / self.surface_m2 * self.clearance_m**3 / viscosity_pa_s


@dataclass(frozen=True)
class RecessedJournal:
    """A journal with equal capillary-fed recesses, as a network of thin lands.

    `pressure_ratio` is recess over supply pressure when concentric. Rotation is given no credit,
    and the load takes the worse of two directions: at a recess, or between two.
    """

    journal: Journal
    end_land_m: float
    dividing_land_m: float
    recesses: int = 4
    pressure_ratio: float = 0.5

    def __post_init__(self) -> None:
        positive(end_land_m=self.end_land_m, dividing_land_m=self.dividing_land_m)
        ascending(zero=0.0, pressure_ratio=self.pressure_ratio, one=1.0)
        require(
            3 <= self.recesses <= 24, f"the journal has {self.recesses} recesses", "Give 3 to 24"
        )
        require(
            2 * self.end_land_m < self.journal.length_m
            and self.recesses * self.dividing_land_m < math.tau * self.journal.radius_m,
            "the lands leave no room for the recesses",
            "Make the lands narrower",
        )

    def flow_m3_s(self, supply_pa: float, viscosity_pa_s: float) -> float:
        """Return the flow of the concentric bearing."""
        positive(viscosity_pa_s=viscosity_pa_s)
        land = math.pi * self.journal.radius_m * self.journal.clearance_m**3 / self.end_land_m
        return self.pressure_ratio * supply_pa * land / (3 * viscosity_pa_s)

    def stiffness_n_m(self, supply_pa: float) -> float:
        """Return the radial stiffness of the concentric bearing."""
        return supply_pa * self._area_m2(1e-5) / (1e-5 * self.journal.clearance_m)

    def least_supply_pa(self, load_n: float, film_m: float) -> float:
        """Return the least supply that keeps a film at the narrowest point."""
        not_negative(load_n=load_n, film_m=film_m)
        ascending(film_m=film_m, clearance_m=self.journal.clearance_m)
        areas, eccentricities = self._curve
        eccentricity = min(1 - film_m / self.journal.clearance_m, eccentricities[-1])
        return load_n / interpolate(eccentricity, eccentricities, areas)

    def film_m(self, supply_pa: float, load_n: float) -> float:
        """Return the least film; zero if the bearing cannot carry the load."""
        not_negative(load_n=load_n)
        areas, eccentricities = self._curve
        if supply_pa <= 0 or load_n > supply_pa * areas[-1] * (1 + 1e-12):
            return 0.0
        eccentricity = interpolate(load_n / supply_pa, areas, eccentricities)
        return self.journal.clearance_m * (1 - eccentricity)

    def lift_off_pressure_pa(self, load_n: float) -> float:
        """Return the pressure that lifts a shaft seated on one recess."""
        diameter_m = 2 * self.journal.radius_m
        chord_m = diameter_m * math.sin(math.pi / self.recesses - self.dividing_land_m / diameter_m)
        return load_n / (chord_m * (self.journal.length_m - 2 * self.end_land_m))

    @cached_property
    def _curve(self) -> tuple[list[float], list[float]]:
        """Load per unit of supply pressure, and eccentricity, for as long as the load rises."""
        areas, eccentricities = [0.0], [0.0]
        for index in range(1, 46):
            eccentricity = MOST_ECCENTRICITY * index / 45
            if (area_m2 := self._area_m2(eccentricity)) <= areas[-1]:
                break
            areas.append(area_m2)
            eccentricities.append(eccentricity)
        return areas, eccentricities

    def _area_m2(self, eccentricity: float) -> float:
        return min(self._area_towards_m2(eccentricity, offset) for offset in (0.0, 0.5))

    def _area_towards_m2(self, eccentricity: float, offset: float) -> float:
        """Balance the flows. Conductances are relative to one recess's concentric end lands."""
        import numpy as np

        def film_cubed(angle: float) -> float:
            return (1 - eccentricity * math.cos(angle)) ** 3

        count, radius_m = self.recesses, self.journal.radius_m
        pitch, width_m = math.tau / count, self.journal.length_m - self.end_land_m
        crossing = width_m * self.end_land_m / (2 * pitch * radius_m * self.dividing_land_m)
        capillary = self.pressure_ratio / (1 - self.pressure_ratio)
        angles = (np.arange(count) + offset) * pitch
        network = np.zeros((count, count))
        for index, angle in enumerate(angles.tolist()):
            ends = integrate(film_cubed, angle - pitch / 2, angle + pitch / 2) / pitch
            network[index, index] += capillary + ends
            pair = np.ix_(*[[index, (index + 1) % count]] * 2)
            network[pair] += crossing * film_cubed(angle + pitch / 2) * np.array([[1, -1], [-1, 1]])
        pressures = np.linalg.solve(network, np.full(count, capillary))
        return float(pressures @ np.cos(angles)) * 2 * radius_m * math.sin(pitch / 2) * width_m

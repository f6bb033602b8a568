"""Hydrostatic thrust pads, circular or conical, fed through a capillary or at constant flow.

After Procházka (2023) and Bassani and Piccigallo (1992). The oil is incompressible and equally
warm in feed and film. A film is measured normal to the land.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shaftguard.models._checks import ascending, not_negative, positive, require

# Roughness keeps a seated pad from closing further.
SEATED_FILM_M = 1e-6


@dataclass(frozen=True)
class Pad:
    """A pad with a central recess. A half-angle of 90° is flat; a smaller one is a cone."""

    outer_radius_m: float
    recess_radius_m: float
    half_angle_rad: float = math.pi / 2

    def __post_init__(self) -> None:
        positive(**vars(self))
        ascending(recess_radius_m=self.recess_radius_m, outer_radius_m=self.outer_radius_m)
        require(
            self.half_angle_rad <= math.pi / 2 + 1e-9,
            f"the cone's half-angle is {math.degrees(self.half_angle_rad):g}°",
            "Give at most 90°, which is a flat pad",
        )

    @cached_property
    def effective_area_m2(self) -> float:
        """The load carried per unit of recess pressure."""
        ring = self.outer_radius_m**2 - self.recess_radius_m**2
        return math.pi * ring / (2 * math.log(self.outer_radius_m / self.recess_radius_m))

    @cached_property
    def flow_factor(self) -> float:
        """Q μ / (p h³) of the land."""
        log_ratio = math.log(self.outer_radius_m / self.recess_radius_m)
        return math.pi * math.sin(self.half_angle_rad) / (6 * log_ratio)

    @cached_property
    def squeeze_factor_m4(self) -> float:
        """Load · h³ / (μ · closing speed) of the film with no feed."""
        ring = self.outer_radius_m**4 - self.recess_radius_m**4
        return 1.5 * math.pi * ring / math.sin(self.half_angle_rad) ** 2

    def recess_pressure_pa(self, load_n: float) -> float:
        """Return the recess pressure of the floating pad, whatever its film and viscosity."""
        not_negative(load_n=load_n)
        return load_n / self.effective_area_m2

    def lift_off_pressure_pa(self, load_n: float) -> float:
        """Return the pressure that lifts the seated pad, which exposes only its recess."""
        not_negative(load_n=load_n)
        return load_n / (math.pi * self.recess_radius_m**2)

    def flow_m3_s(self, load_n: float, film_m: float, viscosity_pa_s: float) -> float:
        """Return the flow that holds a film under a load."""
        not_negative(film_m=film_m)
        positive(viscosity_pa_s=viscosity_pa_s)
        return self.flow_factor * self.recess_pressure_pa(load_n) * film_m**3 / viscosity_pa_s

    def film_from_flow_m(self, load_n: float, flow_m3_s: float, viscosity_pa_s: float) -> float:
        """Return the film that a flow holds under a load. With no load it is infinite."""
        not_negative(flow_m3_s=flow_m3_s)
        if flow_m3_s == 0:
            return 0.0
        unit_flow = self.flow_m3_s(load_n, 1.0, viscosity_pa_s)
        return math.cbrt(flow_m3_s / unit_flow) if unit_flow else math.inf

    def friction_torque_n_m(
        self, speed_rad_s: float, film_m: float, viscosity_pa_s: float
    ) -> float:
        """Return the viscous torque on the land."""
        positive(film_m=film_m, viscosity_pa_s=viscosity_pa_s)
        ring = self.outer_radius_m**4 - self.recess_radius_m**4
        drag = math.pi * viscosity_pa_s * speed_rad_s * ring
        return drag / (2 * film_m * math.sin(self.half_angle_rad))

    def collapse_time_s(
        self, load_n: float, film_m: float, final_film_m: float, viscosity_pa_s: float
    ) -> float:
        """Return how long the squeeze film lasts with the feed lost and its check valve shut."""
        positive(load_n=load_n, final_film_m=final_film_m, viscosity_pa_s=viscosity_pa_s)
        ascending(final_film_m=final_film_m, film_m=film_m)
        closing = 1 / final_film_m**2 - 1 / film_m**2
        return self.squeeze_factor_m4 * viscosity_pa_s * closing / (2 * load_n)


@dataclass(frozen=True)
class Capillary:
    """A laminar restrictor. Its resistance is `resistance_per_m3` times the viscosity."""

    resistance_per_m3: float

    def __post_init__(self) -> None:
        positive(**vars(self))

    @classmethod
    def from_tube(cls, length_m: float, bore_m: float) -> "Capillary":
        """Return the capillary that a round tube makes."""
        positive(length_m=length_m, bore_m=bore_m)
        return cls(128 * length_m / (math.pi * bore_m**4))

    @classmethod
    def sized_for(cls, pad: Pad, supply_pa: float, load_n: float, film_m: float) -> "Capillary":
        """Return the capillary that gives a film at a supply pressure and load."""
        positive(supply_pa=supply_pa, load_n=load_n, film_m=film_m)
        recess_pa = pad.recess_pressure_pa(load_n)
        require(
            supply_pa > recess_pa,
            f"the pad cannot float: its load needs {recess_pa / 1e6:.4g} MPa in the recess and "
            f"the supply is {supply_pa / 1e6:.4g} MPa",
            "Raise the supply, enlarge the pad or reduce the load",
        )
        return cls((supply_pa - recess_pa) / pad.flow_m3_s(load_n, film_m, 1.0))

    def flow_m3_s(self, drop_pa: float, viscosity_pa_s: float) -> float:
        """Return the flow at a pressure drop. A check valve stops it from reversing."""
        return max(drop_pa, 0.0) / (self.resistance_per_m3 * viscosity_pa_s)


@dataclass(frozen=True)
class ConstantFlow:
    """A metering pump or flow-control valve."""

    set_flow_m3_s: float

    def __post_init__(self) -> None:
        positive(**vars(self))

    def flow_m3_s(self, drop_pa: float, viscosity_pa_s: float) -> float:
        """Return the set flow for as long as the supply can overcome the recess pressure."""
        return self.set_flow_m3_s if drop_pa > 0 else 0.0


class FilmState(NamedTuple):
    """A pad's film, the flow into its recess and the pressure there."""

    film_m: float
    flow_m3_s: float
    recess_pressure_pa: float


@dataclass(frozen=True)
class FedPad:
    """A pad with its feed. With constant flow, `supply_pa` is the most the feed can raise."""

    pad: Pad
    feed: Capillary | ConstantFlow

    def flow_m3_s(self, supply_pa: float, load_n: float, viscosity_pa_s: float) -> float:
        """Return the steady flow; zero if the pad cannot float."""
        positive(viscosity_pa_s=viscosity_pa_s)
        return self.feed.flow_m3_s(supply_pa - self.pad.recess_pressure_pa(load_n), viscosity_pa_s)

    def film_m(self, supply_pa: float, load_n: float, viscosity_pa_s: float) -> float:
        """Return the steady film; zero if the pad cannot float, infinite with no load."""
        flow = self.flow_m3_s(supply_pa, load_n, viscosity_pa_s)
        return self.pad.film_from_flow_m(load_n, flow, viscosity_pa_s)

    def least_supply_pa(self, load_n: float, film_m: float, viscosity_pa_s: float) -> float:
        """Return the least supply that keeps a film; infinite if a constant flow is too small."""
        recess_pa = self.pad.recess_pressure_pa(load_n)
        flow = self.pad.flow_m3_s(load_n, film_m, viscosity_pa_s)
        if isinstance(self.feed, Capillary):
            return recess_pa + flow * self.feed.resistance_per_m3 * viscosity_pa_s
        return recess_pa if flow <= self.feed.set_flow_m3_s else math.inf

    def stiffness_n_m(self, supply_pa: float, load_n: float, viscosity_pa_s: float) -> float:
        """Return the axial stiffness; zero if the pad cannot float."""
        film_m = self.film_m(supply_pa, load_n, viscosity_pa_s)
        if film_m == 0:
            return 0.0
        stiffness = 3 * load_n * math.sin(self.pad.half_angle_rad) / film_m
        if isinstance(self.feed, Capillary):
            return stiffness * (1 - self.pad.recess_pressure_pa(load_n) / supply_pa)
        return stiffness

    def step(
        self, film_m: float, supply_pa: float, load_n: float, viscosity_pa_s: float, step_s: float
    ) -> FilmState:
        """Advance the film in time. Stable at any step, and exact once the feed is lost.

        A seated pad has the film `SEATED_FILM_M` and stays there below its lift-off pressure.
        """
        positive(load_n=load_n, viscosity_pa_s=viscosity_pa_s)
        film_m = max(film_m, SEATED_FILM_M)
        if film_m == SEATED_FILM_M and supply_pa <= self.pad.lift_off_pressure_pa(load_n):
            return FilmState(film_m, 0.0, max(supply_pa, 0.0))
        rate_m_s, flow, recess_pa = self._motion(film_m, supply_pa, load_n, viscosity_pa_s)
        steady_m = self.film_m(supply_pa, load_n, viscosity_pa_s)
        if rate_m_s > 0 and steady_m > film_m:
            film_m = _approach(film_m, steady_m, rate_m_s * step_s)
        elif rate_m_s < 0 and steady_m < film_m:
            # 1/h² rises at a constant rate in a pure squeeze film, so step that instead.
            now, change = film_m**-2, -2 * rate_m_s * step_s / film_m**3
            later = _approach(now, steady_m**-2, change) if steady_m else now + change
            film_m = max(1 / math.sqrt(later), SEATED_FILM_M)
        return FilmState(film_m, flow, recess_pa)

    def _motion(
        self, film_m: float, supply_pa: float, load_n: float, viscosity_pa_s: float
    ) -> tuple[float, float, float]:
        """Return the film's rate of growth, the feed flow and the recess pressure."""
        pad = self.pad
        land_resistance = viscosity_pa_s / (pad.flow_factor * film_m**3)
        squeeze_area_m2 = math.pi * (pad.outer_radius_m**2 + pad.recess_radius_m**2) / 2
        squeeze_pa = load_n / squeeze_area_m2
        resistance = land_resistance * (1 - pad.effective_area_m2 / squeeze_area_m2)
        headroom_pa = max(supply_pa - squeeze_pa, 0.0)
        if isinstance(self.feed, Capillary):
            flow = headroom_pa / (self.feed.resistance_per_m3 * viscosity_pa_s + resistance)
        else:
            flow = min(self.feed.set_flow_m3_s, headroom_pa / resistance)
        lift_n = pad.effective_area_m2 * land_resistance * flow
        rate_m_s = (lift_n - load_n) * film_m**3 / (pad.squeeze_factor_m4 * viscosity_pa_s)
        # A land that opens fast cavitates, and the recess alone then lifts like a piston.
        lift_off_pa = pad.lift_off_pressure_pa(load_n)
        piston_flow = self.feed.flow_m3_s(supply_pa - lift_off_pa, viscosity_pa_s)
        surplus = (piston_flow - lift_off_pa / land_resistance) * math.sin(pad.half_angle_rad)
        piston_rate_m_s = surplus / (math.pi * pad.recess_radius_m**2)
        if piston_rate_m_s > max(rate_m_s, 0.0):
            return piston_rate_m_s, piston_flow, lift_off_pa
        return rate_m_s, flow, squeeze_pa + resistance * flow


def film_ratio_from_pressures(supply_pa: float, recess_pa: float, design_ratio: float) -> float:
    """Return h/h0 of a capillary-fed pad whose recess-to-supply ratio is `design_ratio` at h0.

    It needs no viscosity, but a blocked capillary looks like a thick film.
    """
    positive(recess_pa=recess_pa, design_ratio=design_ratio)
    ascending(design_ratio=design_ratio, one=1.0)
    drop_pa = max(supply_pa - recess_pa, 0.0)
    return math.cbrt(design_ratio / (1 - design_ratio) * drop_pa / recess_pa)


def _approach(value: float, target: float, linear_change: float) -> float:
    """Move exponentially towards a target, starting at the slope of a linear change."""
    distance = target - value
    return value - distance * math.expm1(-linear_change / distance) if distance else value

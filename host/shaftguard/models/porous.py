"""Porous aerostatic thrust pads, circular or annular, from the Bessel-function solution.

The film is parallel and isothermal, with no slip, and air crosses the wall straight through.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shaftguard.models._checks import ascending, not_negative, positive, require
from shaftguard.models._numerics import find_root, gauss_rule
from shaftguard.models.air import Air

_Array = NDArray[np.float64]
_GAP_RANGE_M = (1e-8, 1e-2)
_STIFFNESS_STEP = 1e-6
POROUS_AIR = Air(293.15, 1.85e-5)


class PorousCurve(NamedTuple):
    """Arrays with the shape of the gaps asked for."""

    load_n: _Array
    stiffness_n_m: _Array
    mass_flow_kg_s: _Array


@dataclass(frozen=True)
class PorousPad:
    """A pad that is open to ambient at its edges. An inner radius of 0 makes it a full disc."""

    outer_radius_m: float
    permeability_m2: float
    wall_thickness_m: float
    inner_radius_m: float = 0.0
    air: Air = POROUS_AIR

    def __post_init__(self) -> None:
        positive(
            outer_radius_m=self.outer_radius_m,
            permeability_m2=self.permeability_m2,
            wall_thickness_m=self.wall_thickness_m,
        )
        not_negative(inner_radius_m=self.inner_radius_m)
        ascending(inner_radius_m=self.inner_radius_m, outer_radius_m=self.outer_radius_m)

    @property
    def area_m2(self) -> float:
        """The area of the face."""
        return math.pi * (self.outer_radius_m**2 - self.inner_radius_m**2)

    def permeability_from_flow_m2(self, free_flow_m3_s: float, supply_abs_pa: float) -> float:
        """Return the permeability that a data sheet's free flow, with no counterface, implies."""
        positive(free_flow_m3_s=free_flow_m3_s)
        ambient_pa = self.air.ambient_abs_pa
        ascending(ambient_abs_pa=ambient_pa, supply_abs_pa=supply_abs_pa)
        darcy = 2 * free_flow_m3_s * self.air.viscosity_pa_s * self.wall_thickness_m * ambient_pa
        return darcy / (self.area_m2 * (supply_abs_pa**2 - ambient_pa**2))

    def curve(self, supply_abs_pa: float, gap_m: ArrayLike) -> PorousCurve:
        """Return load, stiffness and flow at each gap."""
        gaps = np.asarray(gap_m, dtype=float)
        flat = gaps.ravel()
        both = np.concatenate((flat, flat * (1 + _STIFFNESS_STEP)))
        loads, flows = self._solve(supply_abs_pa, both)
        load, wider = loads[: flat.size], loads[flat.size :]
        stiffness = (load - wider) / (_STIFFNESS_STEP * flat)
        return PorousCurve(*(a.reshape(gaps.shape) for a in (load, stiffness, flows[: flat.size])))

    def load_n(self, supply_abs_pa: float, gap_m: float) -> float:
        """Return the load at one gap."""
        return float(self._solve(supply_abs_pa, np.array([gap_m], dtype=float))[0][0])

    def gap_m(self, supply_abs_pa: float, load_n: float) -> float:
        """Return the gap; zero if the supply cannot carry the load, infinite with no load."""
        not_negative(load_n=load_n)
        low, high = _GAP_RANGE_M
        if supply_abs_pa <= self.air.ambient_abs_pa or load_n >= self.load_n(supply_abs_pa, low):
            return 0.0
        if load_n <= max(self.load_n(supply_abs_pa, high), 0.0):
            return math.inf

        def surplus_n(log_gap: float) -> float:
            return self.load_n(supply_abs_pa, math.exp(log_gap)) - load_n

        return math.exp(find_root(surplus_n, math.log(low), math.log(high)))

    def least_supply_abs_pa(self, load_n: float, gap_m: float) -> float:
        """Return the least supply that carries a load at a gap."""
        not_negative(load_n=load_n)
        ambient_pa = self.air.ambient_abs_pa
        shares = self._profile(np.array([gap_m], dtype=float))[0][0]
        areas = self._rings[1]

        def surplus_n(rise_pa2: float) -> float:
            return float((np.sqrt(ambient_pa**2 + rise_pa2 * shares) - ambient_pa) @ areas) - load_n

        # The load is at least what the best-fed ring carries alone.
        best = int(np.argmax(shares * areas))
        most = ((ambient_pa + load_n / areas[best]) ** 2 - ambient_pa**2) / shares[best]
        return math.sqrt(ambient_pa**2 + find_root(surplus_n, 0.0, float(most)))

    @cached_property
    def _rings(self) -> tuple[_Array, _Array]:
        """Radii and areas of a Gauss rule crowded towards the edges, where the pressure falls."""
        inner, outer = self.inner_radius_m, self.outer_radius_m
        nodes, weights = np.array(gauss_rule(14 if inner else 20)).T
        reach_m = (outer - inner) / 2 if inner else outer
        depths, widths = reach_m * nodes**3, reach_m * 3 * nodes**2 * weights
        radii = outer - depths
        if inner:
            radii, widths = np.concatenate((radii, inner + depths)), np.tile(widths, 2)
        return radii, math.tau * radii * widths

    def _solve(self, supply_abs_pa: float, gaps: _Array) -> tuple[_Array, _Array]:
        ambient_pa = self.air.ambient_abs_pa
        require(
            ambient_pa <= supply_abs_pa < math.inf,
            "the supply is not a pressure above ambient",
            "Give it as an absolute pressure",
        )
        rise_pa2 = supply_abs_pa**2 - ambient_pa**2
        shares, edges = self._profile(gaps)
        loads = (np.sqrt(ambient_pa**2 + rise_pa2 * shares) - ambient_pa) @ self._rings[1]
        gas = 12 * self.air.viscosity_pa_s * self.air.pressure_per_density_j_kg
        return loads, math.pi * rise_pa2 / gas * gaps**3 * edges

    def _profile(self, gaps: _Array) -> tuple[_Array, _Array]:
        """Return (p² − pa²)/(ps² − pa²) on each ring, and its r·slope summed over the edges.

        The Bessel functions are the scaled ones, since the plain ones overflow on thin films.
        """
        from scipy.special import i0e, i1e, k0e, k1e

        require(
            bool(((gaps > 0) & (gaps < math.inf)).all()),
            "a gap is zero, negative or not finite",
            "Give gaps above zero",
        )
        decay = np.sqrt(12 * self.permeability_m2 / (self.wall_thickness_m * gaps**3))[:, None]
        ring, outer = decay * self._rings[0], decay * self.outer_radius_m
        growing = i0e(ring) * np.exp(ring - outer)
        if not self.inner_radius_m:
            rim = i0e(outer)
            return 1 - growing / rim, (outer * i1e(outer) / rim)[:, 0]
        inner = decay * self.inner_radius_m
        across = np.exp(inner - outer)
        i_in, i_out, k_in, k_out = i0e(inner) * across, i0e(outer), k0e(inner), k0e(outer) * across
        determinant = i_out * k_in - i_in * k_out
        first, second = (k_in - k_out) / determinant, (i_out - i_in) / determinant
        shares = 1 - first * growing - second * k0e(ring) * np.exp(inner - ring)
        edges = outer * (first * i1e(outer) - second * across * k1e(outer))
        edges += inner * (second * k1e(inner) - first * across * i1e(inner))
        return shares, edges[:, 0]

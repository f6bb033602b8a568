"""The two-dimensional Reynolds equation of a full plain journal bearing, by finite volumes.

Pressure is ambient at both ends and at the widest gap, and the film ruptures by Reynolds's
condition, as in the tables of Raimondi and Boyd (1958).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shaftguard.models._checks import require

LENGTH_RATIOS = (0.05, 8.0)
MOST_ECCENTRICITY = 0.995

_Array = NDArray[np.float64]


class JournalSolution(NamedTuple):
    """The Sommerfeld number (r/c)² μN/p with N in rev/s, the attitude angle and (r/c) f."""

    sommerfeld: float
    attitude_rad: float
    friction_variable: float


def friction_variable(eccentricity: float, sommerfeld: float, attitude_rad: float) -> float:
    """Return (r/c) f on the shaft, with the whole clearance shearing."""
    shear = 2 * math.pi**2 * sommerfeld / math.sqrt(1 - eccentricity**2)
    return shear + eccentricity * math.sin(attitude_rad) / 2


def solve_journal(eccentricity: float, length_ratio: float, refinement: int = 1) -> JournalSolution:
    """Solve one eccentricity ratio at one l/d, on 120 × 24 cells times `refinement` each way."""
    require(
        0 < eccentricity <= MOST_ECCENTRICITY,
        f"the eccentricity ratio is {eccentricity:g}",
        f"Give one above 0 and at most {MOST_ECCENTRICITY}",
    )
    require(
        LENGTH_RATIOS[0] <= length_ratio <= LENGTH_RATIOS[1],
        f"the bush's length is {length_ratio:g} times its diameter",
        "Give a ratio from {} to {}".format(*LENGTH_RATIOS),
    )
    require(1 <= refinement <= 8, f"the refinement is {refinement}", "Give 1 to 8")
    angles = _angles(eccentricity, 120 * refinement)
    # Half the length, from the middle outwards, crowded towards the end where the pressure falls.
    phase = np.linspace(0, math.pi / 2, 12 * refinement + 1)
    pressure = _pressure(eccentricity, angles, np.sin(phase) * length_ratio)
    simpson = np.where(np.arange(len(phase) - 1) % 2, 4.0, 2.0)
    simpson[0] = 1.0
    mean = pressure @ (simpson * np.cos(phase[:-1])) * phase[1] / 3
    force = np.sum(mean * np.exp(1j * angles[1:-1]) * (angles[2:] - angles[:-2])) / 2
    sommerfeld = 1 / (6 * math.pi * float(abs(force)))
    attitude_rad = math.atan2(force.imag, -force.real)
    friction = friction_variable(eccentricity, sommerfeld, attitude_rad)
    return JournalSolution(sommerfeld, attitude_rad, friction)


def _angles(eccentricity: float, cells: int) -> _Array:
    """Angles from the widest gap, crowded into the narrowest by Sommerfeld's substitution."""
    crowding = 0.9 * eccentricity**2 + 0.08 * eccentricity**16
    half = np.linspace(0, math.pi, cells + 1)
    return 2 * np.arctan2(
        math.sqrt(1 + crowding) * np.sin(half), math.sqrt(1 - crowding) * np.cos(half)
    )


def _pressure(eccentricity: float, angles: _Array, axial: _Array) -> _Array:
    """Return p / (6 μ ω (r/c)²) at the inner nodes; `axial` is in shaft radii."""
    from scipy.linalg import solveh_banded

    faces = (angles[1:] + angles[:-1]) / 2
    face_film = 1 + eccentricity * np.cos(faces)
    node_film = 1 + eccentricity * np.cos(angles[1:-1])
    widths = np.diff(np.concatenate(([0.0], (axial[1:] + axial[:-1]) / 2)))
    around = np.outer(face_film**3 / np.diff(angles), widths)
    along = np.outer(node_film**3 * np.diff(faces), 1 / np.diff(axial))
    source = np.outer(-np.diff(face_film), widths).ravel()
    diagonal = around[1:] + around[:-1] + along
    diagonal[:, 1:] += along[:, :-1]
    along[:, -1] = 0.0  # The last link leads to the open end, not to another unknown.
    band = len(widths)
    links = {1: along.ravel()[:-1], band: around[1:-1].ravel()}

    # Grow the wetted region from the converging half. The matrix is an M-matrix, so each pass
    # only raises the pressure, and the last one meets Reynolds's condition exactly.
    wet = source > 0
    while True:
        matrix = np.zeros((band + 1, source.size))
        matrix[0] = diagonal.ravel()
        for offset, link in links.items():
            matrix[offset, :-offset] = -link * (wet[offset:] & wet[:-offset])
        pressure: _Array = solveh_banded(matrix, source * wet, lower=True, check_finite=False)
        inflow = source.copy()
        for offset, link in links.items():
            inflow[offset:] += link * pressure[:-offset]
            inflow[:-offset] += link * pressure[offset:]
        flooding = ~wet & (inflow > 0)
        if not flooding.any():
            return pressure.reshape(-1, band)
        wet |= flooding

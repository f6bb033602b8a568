"""The centrifugal overspeed switch, after Koutný (2014): bolt, rocker and swinging segment.

Seen from its striking point, each design is a sprung mass on a radius, so one set of methods
serves all three. Friction and gravity are left out.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from shaftguard.models._checks import not_negative, positive, require
from shaftguard.models.constants import RAD_S_PER_RPM


class StrikerState(NamedTuple):
    """A moving striker. The angle is the shaft's, from the latch; `struck` stays set."""

    travel_m: float = 0.0
    velocity_m_s: float = 0.0
    angle_rad: float = 0.0
    struck: bool = False


class Adjustment(NamedTuple):
    """Two ways to move a trip speed: change the preload, or else the gap. Positive is more."""

    preload_change_n: float
    spring_travel_m: float
    gap_change_m: float | None  # None where no gap gives the wanted speed.


class _Equivalent(NamedTuple):
    mass_kg: float
    radius_m: float
    lever: float  # Spring travel over striker travel.


@dataclass(frozen=True, kw_only=True)
class Striker(ABC):
    """What the designs share. The striker meets a stop `overtravel_m` past the latch."""

    spring_rate_n_m: float
    preload_n: float
    gap_m: float
    overtravel_m: float = 0.002
    damping_ratio: float = 0.0

    def __post_init__(self) -> None:
        optional = ("preload_n", "damping_ratio")
        not_negative(**{name: getattr(self, name) for name in optional})
        positive(**{name: value for name, value in vars(self).items() if name not in optional})

    @abstractmethod
    def _reduce(self) -> _Equivalent: ...

    @cached_property
    def _equivalent(self) -> _Equivalent:
        return self._reduce()

    @property
    def spring_stroke_m(self) -> float:
        """How far the spring moves before the strike."""
        return self.gap_m * self._equivalent.lever

    @cached_property
    def start_speed_rad_s(self) -> float:
        """The speed at which the striker leaves its seat."""
        return self._balance_speed_rad_s(0.0)

    @cached_property
    def trip_speed_rad_s(self) -> float:
        """The speed at which it reaches the latch. On a soft spring it snaps out as it starts."""
        return max(self._balance_speed_rad_s(self.gap_m), self.start_speed_rad_s)

    @cached_property
    def divergence_speed_rad_s(self) -> float:
        """The speed above which no travel balances; also the natural frequency at rest."""
        mass_kg, _, lever = self._equivalent
        return lever * math.sqrt(self.spring_rate_n_m / mass_kg)

    def travel_m(self, speed_rad_s: float) -> float:
        """Return the static travel with no latch or stop in the way; infinite past divergence."""
        if abs(speed_rad_s) <= self.start_speed_rad_s:
            return 0.0
        restoring = self.divergence_speed_rad_s**2 - speed_rad_s**2
        push = self._equivalent.radius_m * (speed_rad_s**2 - self.start_speed_rad_s**2)
        return push / restoring if restoring > 0 else math.inf

    def starting_at(self, speed_rad_s: float) -> Self:
        """Return this striker preloaded to leave its seat at a speed."""
        not_negative(speed_rad_s=speed_rad_s)
        return replace(self, preload_n=self._spring_force_n(speed_rad_s, 0.0))

    def with_spring_for(self, trip_speed_rad_s: float) -> Self:
        """Return this striker with the spring rate that gives a trip speed."""
        self._require_moving(trip_speed_rad_s)
        rise_n = self._spring_force_n(trip_speed_rad_s, self.gap_m) - self.preload_n
        return replace(self, spring_rate_n_m=rise_n / self.spring_stroke_m)

    def with_preload_for(self, trip_speed_rad_s: float) -> Self:
        """Return this striker with the preload that gives a trip speed."""
        positive(trip_speed_rad_s=trip_speed_rad_s)
        preload_n = self._preload_for_n(trip_speed_rad_s)
        require(
            preload_n >= 0,
            f"even with no preload the striker trips above {_rpm(trip_speed_rad_s)}",
            "Use a softer spring or a smaller gap",
        )
        return replace(self, preload_n=preload_n)

    def with_gap_for(self, trip_speed_rad_s: float) -> Self:
        """Return this striker with the gap that gives a trip speed."""
        self._require_moving(trip_speed_rad_s)
        require(
            trip_speed_rad_s < self.divergence_speed_rad_s,
            f"the spring cannot hold the striker above {_rpm(self.divergence_speed_rad_s)}, "
            f"so no gap gives {_rpm(trip_speed_rad_s)}",
            "Use a stiffer spring or set the speed with the preload",
        )
        return replace(self, gap_m=self.travel_m(trip_speed_rad_s))

    def adjustment(self, measured_rad_s: float, wanted_rad_s: float) -> Adjustment:
        """Turn the speed at which a test run tripped into the next adjustment.

        The difference from the model is put down to the preload, which settles and is the
        hardest to measure.
        """
        positive(measured_rad_s=measured_rad_s, wanted_rad_s=wanted_rad_s)
        actual = self.with_preload_for(measured_rad_s)
        change_n = actual.with_preload_for(wanted_rad_s).preload_n - actual.preload_n
        gap_m = actual.travel_m(wanted_rad_s)
        gap_change_m = gap_m - self.gap_m if 0 < gap_m < math.inf else None
        return Adjustment(change_n, change_n / self.spring_rate_n_m, gap_change_m)

    def step(self, state: StrikerState, speed_rad_s: float, step_s: float) -> StrikerState:
        """Advance the motion. The striker hits only as it passes the latch, once a revolution."""
        travel_m, velocity_m_s = state.travel_m, state.velocity_m_s
        if travel_m > 0 or abs(speed_rad_s) > self.start_speed_rad_s:
            travel_m, velocity_m_s = self._move(travel_m, velocity_m_s, speed_rad_s, step_s)
        turns, angle_rad = divmod(state.angle_rad + abs(speed_rad_s) * step_s, math.tau)
        struck = state.struck or (turns > 0 and travel_m >= self.gap_m)
        return StrikerState(travel_m, velocity_m_s, angle_rad, struck)

    def strike_time_s(
        self, speed_rad_s: Callable[[float], float], duration_s: float, step_s: float = 0.001
    ) -> float | None:
        """Return when the latch is struck under a speed given against time; None if never."""
        positive(duration_s=duration_s, step_s=step_s)
        state = StrikerState(min(self.travel_m(speed_rad_s(0.0)), self.gap_m))
        for index in range(math.ceil(duration_s / step_s)):
            state = self.step(state, speed_rad_s((index + 0.5) * step_s), step_s)
            if state.struck:
                return (index + 1) * step_s
        return None

    def _move(
        self, travel_m: float, velocity_m_s: float, speed_rad_s: float, step_s: float
    ) -> tuple[float, float]:
        """Leapfrog in substeps of at most 0.2 rad of the free swing; seat and stop are dead."""
        natural = self.divergence_speed_rad_s
        push = self._equivalent.radius_m * (speed_rad_s**2 - self.start_speed_rad_s**2)
        restoring, stop_m = natural**2 - speed_rad_s**2, self.gap_m + self.overtravel_m
        substeps = max(math.ceil(5 * natural * step_s), 1)
        half_s = step_s / substeps / 2
        drag = 2 * self.damping_ratio * natural * half_s
        for _ in range(substeps):
            velocity_m_s = (velocity_m_s + half_s * (push - restoring * travel_m)) / (1 + drag)
            travel_m += 2 * half_s * velocity_m_s
            velocity_m_s = (velocity_m_s + half_s * (push - restoring * travel_m)) / (1 + drag)
            if not 0 < travel_m < stop_m:
                travel_m, velocity_m_s = min(max(travel_m, 0.0), stop_m), 0.0
        return travel_m, velocity_m_s

    def _spring_force_n(self, speed_rad_s: float, travel_m: float) -> float:
        mass_kg, radius_m, lever = self._equivalent
        return mass_kg * (radius_m + travel_m) * speed_rad_s**2 / lever

    def _balance_speed_rad_s(self, travel_m: float) -> float:
        force_n = self.preload_n + self.spring_rate_n_m * self._equivalent.lever * travel_m
        return math.sqrt(force_n / self._spring_force_n(1.0, travel_m))

    def _preload_for_n(self, trip_speed_rad_s: float) -> float:
        at_latch_n = self._spring_force_n(trip_speed_rad_s, self.gap_m)
        seated_n = self._spring_force_n(trip_speed_rad_s, 0.0)
        return min(at_latch_n - self.spring_rate_n_m * self.spring_stroke_m, seated_n)

    def _require_moving(self, trip_speed_rad_s: float) -> None:
        positive(trip_speed_rad_s=trip_speed_rad_s)
        require(
            trip_speed_rad_s > self.start_speed_rad_s,
            f"the preload holds the striker on its seat up to {_rpm(self.start_speed_rad_s)}, "
            f"so it cannot trip at {_rpm(trip_speed_rad_s)}",
            "Reduce the preload or ask for a higher trip speed",
        )


@dataclass(frozen=True, kw_only=True)
class Bolt(Striker):
    """A bolt that slides outwards against a compression spring; its centre of mass is at radius."""

    mass_kg: float
    radius_m: float

    def _reduce(self) -> _Equivalent:
        return _Equivalent(self.mass_kg, self.radius_m, 1.0)


@dataclass(frozen=True, kw_only=True)
class Rocker(Striker):
    """A two-armed lever whose mass outweighs a countermass. Arms are measured from the pivot."""

    mass_kg: float
    radius_m: float
    arm_m: float
    counter_mass_kg: float
    counter_radius_m: float
    counter_arm_m: float
    spring_arm_m: float
    striker_arm_m: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self._equivalent.radius_m > 0,
            "the countermass outweighs the mass, so speed holds the rocker on its seat",
            "Make mass × radius × arm larger than the same product for the countermass",
        )

    def angle_rad(self, speed_rad_s: float) -> float:
        """Return the static swing, at most a right angle."""
        return math.asin(min(self.travel_m(speed_rad_s) / self.striker_arm_m, 1.0))

    def _reduce(self) -> _Equivalent:
        main, counter = self.mass_kg * self.arm_m, self.counter_mass_kg * self.counter_arm_m
        inertia = main * self.arm_m + counter * self.counter_arm_m
        moment = main * self.radius_m - counter * self.counter_radius_m
        reach_m = self.striker_arm_m
        return _Equivalent(
            inertia / reach_m**2, moment * reach_m / inertia, self.spring_arm_m / reach_m
        )


@dataclass(frozen=True, kw_only=True)
class Segment(Striker):
    """A hinged segment held in by a tension spring. Arms are measured from the hinge.

    As in the thesis, the centre of mass is taken to move out as far as the spring stretches.
    """

    mass_kg: float
    radius_m: float
    arm_m: float
    spring_arm_m: float
    striker_arm_m: float

    def _reduce(self) -> _Equivalent:
        lever = self.spring_arm_m / self.striker_arm_m
        mass_kg = self.mass_kg * lever * self.arm_m / self.striker_arm_m
        return _Equivalent(mass_kg, self.radius_m / lever, lever)


def _rpm(speed_rad_s: float) -> str:
    return f"{speed_rad_s / RAD_S_PER_RPM:.1f} rpm"

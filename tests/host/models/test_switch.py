import math
from dataclasses import replace

import pytest
from pytest import approx

from shaftguard.errors import InputError
from shaftguard.models.spring import Spring, design_spring
from shaftguard.models.switch import Bolt, Rocker, Segment, StrikerState

RPM = math.pi / 30
SPRUNG = {"preload_n": 0, "gap_m": 0.006}
BOLT = Bolt(mass_kg=0.26, radius_m=0.254, spring_rate_n_m=3020, **SPRUNG).starting_at(333 * RPM)
STRIKERS = [
    BOLT,
    Rocker(
        mass_kg=0.4,
        radius_m=0.24,
        arm_m=0.06,
        counter_mass_kg=0.3,
        counter_radius_m=0.23,
        counter_arm_m=0.04,
        spring_arm_m=0.05,
        striker_arm_m=0.07,
        spring_rate_n_m=5000,
        **SPRUNG,
    ).starting_at(333 * RPM),
    Segment(
        mass_kg=3.68,
        radius_m=0.667,
        arm_m=0.491,
        spring_arm_m=1.015,
        striker_arm_m=0.65,
        spring_rate_n_m=46e3,
        **SPRUNG,
    ).starting_at(333 * RPM),
]


@pytest.mark.parametrize("striker", STRIKERS)
@pytest.mark.parametrize("solver", ["with_spring_for", "with_preload_for", "with_gap_for"])
def test_each_solution_puts_the_striker_at_the_latch(striker, solver):
    solved = getattr(striker, solver)(400 * RPM)
    assert solved.trip_speed_rad_s == approx(400 * RPM)
    assert solved.travel_m(400 * RPM) == approx(solved.gap_m)


@pytest.mark.parametrize("model", STRIKERS)
def test_one_adjustment_corrects_a_settled_spring(model):
    real = replace(model, preload_n=0.93 * model.preload_n)
    change = model.adjustment(real.trip_speed_rad_s, 400 * RPM)
    tightened = real.preload_n + change.spring_travel_m * real.spring_rate_n_m
    assert replace(real, preload_n=tightened).trip_speed_rad_s == approx(400 * RPM)
    assert replace(real, gap_m=0.006 + change.gap_change_m).trip_speed_rad_s == approx(400 * RPM)


def test_a_soft_spring_snaps_out_at_its_start_speed():
    soft = replace(BOLT, spring_rate_n_m=100)
    assert soft.trip_speed_rad_s == approx(333 * RPM)
    assert soft.with_preload_for(380 * RPM).preload_n == approx(0.26 * 0.254 * (380 * RPM) ** 2)
    assert soft.adjustment(333 * RPM, 380 * RPM).gap_change_m is None


def test_motion_after_a_speed_step_is_a_cosine():
    speed, state = 345 * RPM, StrikerState()
    for _ in range(10):
        state = BOLT.step(state, speed, 0.002)
    static = (0.26 * 0.254 * speed**2 - 80.31) / (3020 - 0.26 * speed**2)
    swing = math.sqrt(3020 / 0.26 - speed**2)
    assert state.travel_m == approx(static * (1 - math.cos(swing * 0.02)), rel=0.003)


def test_the_strike_waits_for_the_latch_and_never_comes_below_the_trip_speed():
    struck_s = BOLT.strike_time_s(lambda time_s: (333 + 10 * time_s) * RPM, 5)
    assert 3.13 <= struck_s <= 3.14 + 60 / 364
    assert (333 * struck_s + 5 * struck_s**2) / 60 % 1 < 0.01
    assert BOLT.strike_time_s(lambda time_s: min(333 + 10 * time_s, 363) * RPM, 5) is None


def test_unreachable_trip_speeds_are_explained():
    with pytest.raises(InputError, match=r"on its seat up to 333\.0 rpm"):
        BOLT.with_gap_for(300 * RPM)
    with pytest.raises(InputError, match="stiffer spring"):
        BOLT.with_gap_for(1100 * RPM)


def test_the_thesis_spring_fails_only_at_solid_length_and_the_next_wire_passes():
    printed = design_spring(3020, 80.3, 0.028, 0.006, 0.0205, 0.0018)
    assert [each.name for each in printed.checks(0.028, 0.006) if not each.passed] == [
        "shear at solid length"
    ]
    chosen = design_spring(3020, 80.3, 0.028, 0.006, 0.0205)
    assert chosen.wire_diameter_m == approx(0.002)
    assert chosen.force_n(0.028) == approx(80.3)
    assert all(each.passed for each in chosen.checks(0.028, 0.006))


def test_buckling_starts_at_the_textbook_slenderness_and_surge_follows_rate_and_mass():
    assert Spring(0.002, 0.02, 10, 2.55 * 0.02).buckling_deflection_m(seating=1) == math.inf
    assert Spring(0.002, 0.02, 10, 2.7 * 0.02).buckling_deflection_m(seating=1) < 2.7 * 0.02
    spring = Spring(0.002, 0.02, 10, 0.06)
    mass = 7850 * math.pi * 0.001**2 * math.pi * 0.02 * 10
    assert spring.surge_frequency_hz == approx(math.sqrt(spring.rate_n_m / mass) / 2)

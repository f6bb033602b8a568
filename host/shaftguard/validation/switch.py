"""Koutný's centrifugal switch and its spring."""

import math
from dataclasses import replace

from shaftguard.models.spring import STAINLESS_WIRE, design_spring
from shaftguard.models.switch import Bolt, Rocker, Segment
from shaftguard.units import RPM
from shaftguard.validation.results import (
    Agreement,
    Erratum,
    Section,
    listed,
    read_table,
    to_print,
    within,
)

_RATED = 333 * RPM
_BOLT = Bolt(
    mass_kg=0.26, radius_m=0.254, spring_rate_n_m=3020, preload_n=0, gap_m=0.006
).starting_at(_RATED)
_ROCKER = Rocker(
    mass_kg=0.36,
    radius_m=0.2365,
    arm_m=0.06,
    counter_mass_kg=0.36,
    counter_radius_m=0.232,
    counter_arm_m=0.045,
    spring_arm_m=0.054,
    striker_arm_m=0.006 / math.sin(math.radians(5.85)),
    spring_rate_n_m=2390,
    preload_n=0,
    gap_m=0.006,
).starting_at(_RATED)
_SEGMENT = Segment(
    mass_kg=3.68,
    radius_m=0.667,
    arm_m=0.491,
    spring_arm_m=1.015,
    striker_arm_m=0.6535,
    spring_rate_n_m=46_000,
    preload_n=0,
    gap_m=0.006,
).starting_at(_RATED)
_SPRING = design_spring(3020, 80.3, 0.028, 0.006, 0.0205, 0.0018)


def section() -> Section:
    """Compare the travel tables and the spring."""
    return Section(
        "Centrifugal switch",
        "P. Koutný, *Odstředivý vypínač vodní turbíny – modernizace*, Brno, 2014.",
        (*_travel_tables(), _corrected(), _spring()),
        _errata(),
    )


def _printed_rocker_deg(speed_rad_s: float) -> float:
    """The model's swing with the sign of the speed term in its denominator turned round."""
    softening = (speed_rad_s / _ROCKER.divergence_speed_rad_s) ** 2
    sine = math.sin(_ROCKER.angle_rad(speed_rad_s)) * (1 - softening) / (1 + softening)
    return math.degrees(math.asin(sine))


def _travel_tables() -> list[Agreement]:
    rows = [(float(row["speed_rpm"]) * RPM, row) for row in read_table("switch_travel_printed")]
    shrunk = replace(_BOLT, radius_m=0.0255, spring_rate_n_m=1463).starting_at(_RATED)
    bolt = [(row["bolt_travel_mm"], shrunk.travel_m(speed) * 1e3) for speed, row in rows]
    rocker = [(row["rocker_angle_deg"], _printed_rocker_deg(speed)) for speed, row in rows]
    segment = [(row["segment_travel_mm"], _SEGMENT.travel_m(speed) * 1e3) for speed, row in rows]
    return [
        within("Bolt travel, matched by r = 25.5 mm and k = 1463 N/m", bolt, 0.01, "mm"),
        within("Rocker angle, matched by a wrong sign", rocker, 0.01, "deg"),
        within(
            "Segment travel, matched by the right preload and an arm of 653.5 mm",
            segment,
            0.01,
            "mm",
        ),
    ]


def _corrected() -> Agreement:
    rates = [
        _BOLT.with_spring_for(_RATED * share).spring_rate_n_m / 1e3 for share in (1.14, 1.2, 1.3)
    ]
    computed = [
        _BOLT.preload_n, _BOLT.trip_speed_rad_s / RPM, _BOLT.travel_m(433 * RPM) * 1e3,
        _BOLT.divergence_speed_rad_s / RPM, *rates, _BOLT.with_gap_for(1.14 * _RATED).gap_m * 1e3,
        _ROCKER.preload_n, _ROCKER.trip_speed_rad_s / RPM,
        math.degrees(_ROCKER.angle_rad(433 * RPM)), _SEGMENT.preload_n,
    ]  # fmt: skip
    texts = "80.31 364.4 22.3 1029 4.42 6.34 9.77 9.22 30.4 371.2 23.8 1443.9"
    return to_print("Trip speeds, springs, preloads and gap, recalculated", listed(texts, computed))


def _spring() -> Agreement:
    spring, wire = _SPRING, STAINLESS_WIRE
    pairs = [
        ("924", wire.allowed_shear_pa / 1e6),
        ("1.655", wire.least_diameter_m(80.3, 0.0205) * 1e3),
        ("11.39", spring.index),
        ("3.616", wire.active_coils(3020, 0.0018, 0.0205)),
        ("5.75", spring.total_coils),
        ("55.6", spring.free_length_m * 1e3),
        ("370.3", spring.wire_length_m * 1e3),
        ("718.8", spring.shear_pa(80.3) / 1e6),
        ("875", spring.shear_pa(spring.force_n(0.022)) / 1e6),
        ("1105", spring.shear_pa(spring.force_n(spring.solid_length_m)) / 1e6),
        ("1108", spring.work_j(80.3) * 1e3),
        ("1.99", spring.least_gaps_m * 1e3),
        ("13.2", spring.solid_length_m * 1e3),
        ("13.1", spring.pitch_m * 1e3),
        ("0.7", spring.diameter_growth_m * 1e3),
    ]
    return to_print("Spring after EN 13906-1, recalculated", pairs)


def _errata() -> tuple[Erratum, ...]:
    spring, slip = _SPRING, "arithmetic"
    radius, sign = "a radius ten times too small", "plus for minus in the denominator"
    solid_pa = spring.shear_pa(spring.force_n(spring.solid_length_m))
    return (
        Erratum(
            "**Speed at which the bolt strikes**",
            "433",
            _BOLT.trip_speed_rad_s / RPM,
            "rpm",
            f"{radius}; 379.6 rpm was asked for",
        ),
        Erratum("Bolt travel at 433 rpm", "6.00", _BOLT.travel_m(433 * RPM) * 1e3, "mm", radius),
        Erratum(
            "Bolt spring for 114 %",
            "3.02",
            _BOLT.with_spring_for(1.14 * _RATED).spring_rate_n_m / 1e3,
            "N/mm",
            radius,
        ),
        Erratum("Bolt preload", "80.15", _BOLT.preload_n, "N", slip),
        Erratum(
            "Speed at which the rocker strikes", "433", _ROCKER.trip_speed_rad_s / RPM, "rpm", sign
        ),
        Erratum(
            "Rocker angle at 433 rpm",
            "5.85",
            math.degrees(_ROCKER.angle_rad(433 * RPM)),
            "deg",
            sign,
        ),
        Erratum(
            "Segment preload",
            "1227.4",
            _SEGMENT.preload_n,
            "N",
            "its own table needs the model's value",
        ),
        Erratum("Spring rate", "3.02", spring.rate_n_m / 1e3, "N/mm", "the coils were rounded up"),
        Erratum(
            "**Shear at solid length**",
            "not checked",
            solid_pa / 1e6,
            "MPa",
            "over the 924 MPa allowed",
        ),
        Erratum(
            "Least wire", "1.67", STAINLESS_WIRE.least_diameter_m(80.3, 0.0205) * 1e3, "mm", slip
        ),
        Erratum("Spring work", "1180.41", spring.work_j(80.3) * 1e3, "N·mm", slip),
        Erratum("Sum of least gaps", "2.12", spring.least_gaps_m * 1e3, "mm", slip),
        Erratum("Pitch", "12.75", spring.pitch_m * 1e3, "mm", slip),
    )

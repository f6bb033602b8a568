"""The centrifugal switch: when it strikes, and what would make it strike at the wanted speed."""

import math
from collections.abc import Callable
from dataclasses import replace

from shaftguard.design.options import Options
from shaftguard.design.sheet import MM, MS, N_PER_MM, NEWTON, RPM, Axis, Sheet, Unit
from shaftguard.errors import InputError
from shaftguard.models.switch import Bolt, Rocker, Segment, Striker
from shaftguard.units import Kind

_SPRING_RATES = {"bolt": "3.02 N/mm", "rocker": "2.39 N/mm", "segment": "46 N/mm"}


def calculate(options: Options) -> Sheet:
    """Return the sheet of `design switch`."""
    kind = options.choice("kind", *_SPRING_RATES)
    rated = options.quantity("rated_speed", Kind.SPEED, "333 rpm")
    wanted = options.speed("trip_speed", rated, "114 %")
    striker = _striker(options, kind, rated)
    sheet = Sheet(f"Centrifugal switch: {kind}")
    sheet.add("Preload", striker.preload_n, NEWTON)
    sheet.add("Start speed", striker.start_speed_rad_s, RPM)
    sheet.add("Trip speed", striker.trip_speed_rad_s, RPM)
    sheet.add("Divergence speed", striker.divergence_speed_rad_s, RPM)
    sheet.add("Longest wait for the latch", math.tau / (striker.trip_speed_rad_s or rated), MS)
    sheet.add("Wanted trip speed", wanted, RPM)
    if "measured" in options:
        _add_adjustment(sheet, striker, options.speed("measured", rated), wanted)
    else:
        _add_solutions(sheet, striker, wanted)
    sheet.at_least(
        "Trip above rated speed", striker.trip_speed_rad_s, rated, RPM, "Raise the preload"
    )
    if "electronic_trip" in options:
        sheet.at_least(
            "Trip above the electronic trip",
            striker.trip_speed_rad_s,
            options.speed("electronic_trip", rated),
            RPM,
            "Ask for a higher --trip-speed and use the spring rate, preload or gap found for it",
        )
    _add_chart(sheet, striker, rated, wanted)
    return sheet


def _striker(options: Options, kind: str, rated_rad_s: float) -> Striker:
    shared = {
        "spring_rate_n_m": options.quantity("spring_rate", Kind.STIFFNESS, _SPRING_RATES[kind]),
        "gap_m": options.length("gap", "6 mm"),
        "preload_n": 0.0,
    }
    striker: Striker
    if kind == "bolt":
        mass_kg = options.quantity("mass", Kind.MASS, "0.26 kg")
        striker = Bolt(mass_kg=mass_kg, radius_m=options.length("radius", "254 mm"), **shared)
    elif kind == "rocker":
        striker = Rocker(
            mass_kg=options.quantity("mass", Kind.MASS, "0.36 kg"),
            radius_m=options.length("radius", "236.5 mm"),
            arm_m=options.length("arm", "60 mm"),
            counter_mass_kg=options.quantity("counter_mass", Kind.MASS, "0.36 kg"),
            counter_radius_m=options.length("counter_radius", "232 mm"),
            counter_arm_m=options.length("counter_arm", "45 mm"),
            spring_arm_m=options.length("spring_arm", "54 mm"),
            striker_arm_m=options.length("striker_arm", "58.87 mm"),
            **shared,
        )
    else:
        striker = Segment(
            mass_kg=options.quantity("mass", Kind.MASS, "3.68 kg"),
            radius_m=options.length("radius", "667 mm"),
            arm_m=options.length("arm", "491 mm"),
            spring_arm_m=options.length("spring_arm", "1015 mm"),
            striker_arm_m=options.length("striker_arm", "653.5 mm"),
            **shared,
        )
    if "preload" in options:
        return replace(striker, preload_n=options.quantity("preload", Kind.FORCE, zero=True))
    return striker.starting_at(rated_rad_s)


def _add_solutions(sheet: Sheet, striker: Striker, wanted: float) -> None:
    solutions: dict[str, tuple[Callable[[], float], Unit]] = {
        "Needed spring rate": (lambda: striker.with_spring_for(wanted).spring_rate_n_m, N_PER_MM),
        "Needed preload": (lambda: striker.with_preload_for(wanted).preload_n, NEWTON),
        "Needed gap": (lambda: striker.with_gap_for(wanted).gap_m, MM),
    }
    sheet.notes.append("Any one of the three needed values gives the wanted trip speed.")
    for label, (solve, unit) in solutions.items():
        try:
            sheet.add(label, solve(), unit)
        except InputError as error:
            sheet.add(label, math.inf, unit)
            sheet.notes.append(f"{label}: {error}")


def _add_adjustment(sheet: Sheet, striker: Striker, measured: float, wanted: float) -> None:
    preload_n, travel_m, gap_m = striker.adjustment(measured, wanted)
    sheet.add("Measured trip speed", measured, RPM)
    sheet.add("Preload change", preload_n, NEWTON)
    sheet.add("Spring travel", travel_m, MM)
    sheet.add("Gap change", math.inf if gap_m is None else gap_m, MM)
    advice = (
        f"{'Tighten' if travel_m >= 0 else 'Slacken'} the spring by {abs(travel_m) * 1e3:.2f} mm"
    )
    if gap_m is not None:
        advice += (
            f", or else {'open' if gap_m >= 0 else 'close'} the gap by {abs(gap_m) * 1e3:.2f} mm"
        )
    sheet.notes.append(f"{advice}. Then test again.")


def _add_chart(sheet: Sheet, striker: Striker, rated: float, wanted: float) -> None:
    speeds = {"rated": rated, "strikes": striker.trip_speed_rad_s, "wanted": wanted}

    def travel_m(speed_rad_s: float) -> float:
        return min(striker.travel_m(speed_rad_s), 3 * striker.gap_m)

    span = (0.95 * min(*speeds.values(), striker.start_speed_rad_s), 1.05 * max(speeds.values()))
    sheet.chart(
        Axis("Speed", RPM),
        span,
        Axis("Travel", MM),
        {"static travel": travel_m},
        {"latch": striker.gap_m},
        speeds,
    )

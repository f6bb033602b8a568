"""Air bearings: orifice-fed cone and flat pad, porous pad, spiral groove, air-driven rotor.

Supplies are gauge pressures here, and absolute in the models.
"""

from dataclasses import replace
from typing import Literal

from shaftguard.design.options import Options
from shaftguard.design.sheet import (
    BAR,
    G_PER_S,
    LITRE,
    MM,
    N_MM,
    N_PER_UM,
    NEWTON,
    ONE,
    RPM,
    SECOND,
    UM,
    WATT,
    Axis,
    Sheet,
)
from shaftguard.models import air_stability
from shaftguard.models.aerostatic import AirBearing, AirFilm
from shaftguard.models.air import ROOM_AIR, receiver_volume_m3
from shaftguard.models.air_rotor import AirRotor, TaperedGap
from shaftguard.models.constants import ATMOSPHERE_PA, GRAVITY_M_S2
from shaftguard.models.porous import PorousPad
from shaftguard.models.shaft import burst_speed_rad_s
from shaftguard.models.spiral import BEST_DEPTH_RATIOS, SpiralThrustBearing
from shaftguard.units import Kind

_RAISE_SUPPLY = "Raise the supply, enlarge the bearing or reduce the load"
_STEEL_DENSITY_KG_M3 = 7850.0


def calculate(options: Options) -> Sheet:
    """Return the sheet of `design air-bearing`."""
    kind = options.choice("kind", "cone", "flat", "porous", "spiral", "rotor")
    if kind in ("cone", "flat"):
        return _orifice_fed(options, conical=kind == "cone")
    return {"porous": _porous, "spiral": _spiral, "rotor": _rotor}[kind](options)


def _supply_abs_pa(options: Options, default: str) -> float:
    return options.quantity("supply", Kind.PRESSURE, default) + ATMOSPHERE_PA


def _orifice_bearing(options: Options, conical: bool) -> AirBearing:
    film = AirFilm(
        options.length("inner_radius", "1.5 mm", zero=True),
        options.length("feed_radius", "6.25 mm"),
        options.length("outer_radius", "11 mm"),
        options.quantity("wall_angle", Kind.ANGLE, "45 deg") if conical else 0.0,
    )
    feed: Literal["groove", "holes"] = (
        "groove" if options.choice("feed", "groove", "holes") == "groove" else "holes"
    )
    return AirBearing(
        film,
        options.length("nozzle_diameter", "0.8 mm"),
        options.count("nozzles", "1"),
        options.number("flow_coefficient", "1.0"),
        feed,
        options.quantity("pocket_volume", Kind.VOLUME, "0 mm^3", zero=True),
    )


def _orifice_fed(options: Options, conical: bool) -> Sheet:
    bearing, supply = _orifice_bearing(options, conical), _supply_abs_pa(options, "2.5 bar")
    load_n, least_m = (
        options.quantity("load", Kind.FORCE, "20 N"),
        options.length("least_gap", "30 um"),
    )
    speed = options.quantity("speed", Kind.SPEED, "60000 rpm", zero=True)
    gap_m, least_abs_pa = (
        bearing.gap_m(supply, load_n),
        bearing.least_supply_abs_pa(load_n, least_m),
    )
    choking_pa = bearing.choking_supply_abs_pa(load_n) - ATMOSPHERE_PA
    sheet = Sheet("Aerostatic cone" if conical else "Aerostatic flat pad")
    _add_floating(
        sheet, options, supply, least_abs_pa, gap_m, bearing.mass_flow_kg_s(supply, load_n)
    )
    sheet.add(
        "Film pressure at the feed", bearing.film.feed_pressure_abs_pa(load_n) - ATMOSPHERE_PA, BAR
    )
    sheet.add("Choking supply", choking_pa, BAR)
    sheet.add(
        "Hammer supply",
        air_stability.hammer_supply_abs_pa(bearing, load_n) - ATMOSPHERE_PA,
        BAR,
        estimate=True,
    )
    if gap_m > 0:
        sheet.add("Axial stiffness", bearing.axial_stiffness_n_m(supply, gap_m), N_PER_UM)
        sheet.add("Friction power", bearing.film.friction_torque_n_m(speed, gap_m) * speed, WATT)
        margin = air_stability.hammer_margin(bearing, supply, load_n)
        sheet.at_least(
            "Estimated hammer margin", margin, 1.0, ONE, "Reduce the supply or the pocket volume"
        )
    if conical:
        _add_whirl(sheet, options, bearing, supply, load_n, speed)
    if supply - ATMOSPHERE_PA > choking_pa:
        sheet.notes.append(
            "The feed is choked, so running may be rough. Larger nozzles need less supply."
        )
    marks = {
        "supply": supply - ATMOSPHERE_PA,
        "least supply": least_abs_pa - ATMOSPHERE_PA,
        "choking": choking_pa,
    }
    sheet.chart(
        Axis("Supply", BAR),
        (0, 1.3 * max(marks.values())),
        Axis("Gap", UM),
        {"gap": lambda gauge: bearing.gap_m(gauge + ATMOSPHERE_PA, load_n)},
        {"least gap": least_m},
        marks,
    )
    sheet.chart(
        Axis("Gap", UM),
        (least_m / 10, 2 * max(gap_m, least_m)),
        Axis("Load", NEWTON),
        {"load at the supply": lambda gap: bearing.load_n(supply, gap)},
        {"load": load_n},
        {"least gap": least_m},
    )
    return sheet


def _add_whirl(
    sheet: Sheet, options: Options, bearing: AirBearing, supply: float, load_n: float, speed: float
) -> None:
    stiffness = air_stability.radial_stiffness_n_m(bearing, supply, load_n)
    sheet.add("Radial stiffness", stiffness, N_PER_UM, estimate=True)
    if bearing.nozzles < 3:
        sheet.notes.append(
            "Fewer than three nozzles cannot centre a rotor: the radial stiffness is an upper "
            "bound."
        )
    if "mass" in options:
        onset = air_stability.whirl_onset_rad_s(stiffness, options.quantity("mass", Kind.MASS))
        sheet.add("Whirl onset", onset, RPM, estimate=True)
        sheet.at_most(
            "Speed below estimated whirl",
            speed,
            onset,
            RPM,
            "Lighten the rotor, narrow the gap or run slower",
        )


def _add_floating(
    sheet: Sheet, options: Options, supply: float, least: float, gap_m: float, flow_kg_s: float
) -> None:
    """Add what every externally fed bearing has. Both pressures are absolute."""
    stop_s = options.quantity("stop_time", Kind.TIME, "60 s")
    sheet.add("Gap", gap_m, UM)
    sheet.add("Least supply", least - ATMOSPHERE_PA, BAR)
    sheet.add("Mass flow", flow_kg_s, G_PER_S)
    if supply > least:
        sheet.add("Receiver volume", receiver_volume_m3(stop_s, supply - least, flow_kg_s), LITRE)
    sheet.at_least(
        "Supply for the least gap",
        supply - ATMOSPHERE_PA,
        least - ATMOSPHERE_PA,
        BAR,
        _RAISE_SUPPLY,
    )


def _porous(options: Options) -> Sheet:
    pad = PorousPad(
        options.length("outer_radius", "18.5 mm"),
        options.quantity("permeability", Kind.PERMEABILITY, "1.52e-15 m^2"),
        options.length("wall_thickness", "4.5 mm"),
        options.length("inner_radius", "0 mm", zero=True),
    )
    supply, load_n = _supply_abs_pa(options, "6 bar"), options.quantity("load", Kind.FORCE, "300 N")
    least_m = options.length("least_gap", "5 um")
    gap_m = pad.gap_m(supply, load_n)
    shown_m = min(gap_m, pad.outer_radius_m) or least_m
    _, stiffness, flow = (float(each) if gap_m else 0.0 for each in pad.curve(supply, shown_m))
    sheet = Sheet("Porous air pad")
    _add_floating(sheet, options, supply, pad.least_supply_abs_pa(load_n, least_m), gap_m, flow)
    sheet.add("Axial stiffness", stiffness, N_PER_UM)
    gap, span, marks = (
        Axis("Gap", UM),
        (shown_m / 8, 3 * shown_m),
        {"gap": gap_m, "least gap": least_m},
    )
    sheet.chart(
        gap,
        span,
        Axis("Load", NEWTON),
        {"load at the supply": lambda each: pad.load_n(supply, each)},
        {"load": load_n},
        marks,
    )
    sheet.chart(
        gap,
        span,
        Axis("Stiffness", N_PER_UM),
        {"stiffness": lambda each: float(pad.curve(supply, each).stiffness_n_m)},
        marks=marks,
    )
    return sheet


def _spiral(options: Options) -> Sheet:
    bearing = SpiralThrustBearing(
        options.length("inner_radius", "11 mm"),
        options.length("outer_radius", "25 mm"),
        options.length("groove_depth", "20 um"),
    )
    load_n, speed = (
        options.quantity("load", Kind.FORCE, "100 N"),
        options.quantity("speed", Kind.SPEED, "60000 rpm"),
    )
    least_m, gap_m = options.length("least_gap", "7 um"), bearing.film_m(speed, load_n)
    least_speed = bearing.lift_off_speed_rad_s(load_n, least_m)
    sheet = Sheet("Spiral-groove thrust bearing")
    sheet.add("Gap", gap_m, UM)
    sheet.add("Speed for the least gap", least_speed, RPM)
    sheet.add("Load at the least gap", bearing.load_n(speed, least_m), NEWTON)
    if 0 < gap_m < bearing.outer_radius_m:
        sheet.add("Axial stiffness", bearing.stiffness_n_m(speed, gap_m), N_PER_UM)
        sheet.add("Friction power", bearing.loss_w(speed, gap_m), WATT)
        sheet.add("Pressure rise", bearing.pressure_rise_pa(speed, gap_m), BAR)
        sheet.add("Groove depth over gap", bearing.groove_depth_m / gap_m)
        sheet.notes.append(
            "The best groove is {} to {} times as deep as the gap.".format(*BEST_DEPTH_RATIOS)
        )
    sheet.at_least("Gap", gap_m, least_m, UM, "Enlarge the bearing, run faster or reduce the load")
    sheet.chart(
        Axis("Speed", RPM),
        (0, 1.2 * max(speed, least_speed)),
        Axis("Gap", UM),
        {"gap": lambda each: bearing.film_m(each, load_n)},
        {"least gap": least_m},
        {"speed": speed, "least speed": least_speed},
    )
    sheet.chart(
        Axis("Gap", UM),
        (least_m / 4, 3 * least_m),
        Axis("Load", NEWTON),
        {"load at the speed": lambda each: bearing.load_n(speed, each)},
        {"load": load_n},
        {"least gap": least_m},
    )
    return sheet


def _rotor(options: Options) -> Sheet:
    rotor = AirRotor(
        TaperedGap(air=ROOM_AIR),
        options.count("nozzles", "4"),
        options.length("nozzle_diameter", "0.71 mm"),
        options.number("flow_coefficient", "0.83"),
    )
    rotor = replace(rotor, jet_coefficient=options.number("jet_coefficient", "0.806"))
    supply, mass_kg = (
        _supply_abs_pa(options, "2 bar"),
        options.quantity("mass", Kind.MASS, "28.6 g"),
    )
    weight_n, radius_m = mass_kg * GRAVITY_M_S2, rotor.gap.outer_radius_m
    holding = rotor.holding_supply_abs_pa(weight_n, options.length("least_gap", "0.15 mm"))
    strength_pa = options.quantity("strength", Kind.PRESSURE_DIFFERENCE, "600 MPa")
    burst = burst_speed_rad_s(radius_m, strength_pa, _STEEL_DENSITY_KG_M3)
    brake_n_m, speed = options.quantity("brake", Kind.TORQUE, "2 N*mm"), rotor.speed_rad_s(supply)
    stop = rotor.staged_stop(speed, min(holding, supply), brake_n_m, mass_kg * radius_m**2 / 2)
    sheet = Sheet("Air-driven conical rotor")
    sheet.add("Mass flow", rotor.mass_flow_kg_s(supply), G_PER_S)
    sheet.add("Speed", speed, RPM, estimate=True)
    sheet.add("Runaway speed", rotor.runaway_speed_rad_s(supply), RPM, estimate=True)
    sheet.add("Burst speed", burst, RPM, estimate=True)
    sheet.add("Lift", rotor.lift_m(supply, weight_n), MM, estimate=True)
    sheet.add("Holding supply", holding - ATMOSPHERE_PA, BAR, estimate=True)
    sheet.add("Stop time", stop.time_s, SECOND, estimate=True)
    sheet.at_least(
        "Supply for the least gap",
        supply - ATMOSPHERE_PA,
        holding - ATMOSPHERE_PA,
        BAR,
        "Raise the supply or lighten the rotor",
    )
    sheet.at_most(
        "Runaway below burst",
        rotor.runaway_speed_rad_s(supply),
        burst,
        RPM,
        "Reduce the supply or use a stronger rotor",
    )
    sheet.at_least(
        "Brake against the holding air",
        brake_n_m,
        stop.least_brake_n_m,
        N_MM,
        "Use a stronger brake",
    )
    sheet.notes.append(
        "The rotor is a steel disc of the thesis's shape. Stop it in stages: holding supply, "
        "brake, then air off."
    )
    curves = {
        "speed": lambda gauge: rotor.speed_rad_s(gauge + ATMOSPHERE_PA),
        "with no drag": lambda gauge: rotor.runaway_speed_rad_s(gauge + ATMOSPHERE_PA),
    }
    marks = {"supply": supply - ATMOSPHERE_PA, "holding": holding - ATMOSPHERE_PA}
    sheet.chart(
        Axis("Supply", BAR),
        (0, 2 * marks["supply"]),
        Axis("Speed", RPM),
        curves,
        {"burst": burst},
        marks,
    )
    return sheet

"""Air bearings: orifice-fed cone and flat pad, porous pad, spiral groove.

Supplies are gauge pressures here, and absolute in the models.
"""

from typing import Literal

from shaftguard.design import air_rotor
from shaftguard.design.options import Options
from shaftguard.design.sheet import (
    BAR,
    G_PER_S,
    LITRE,
    N_PER_UM,
    NEWTON,
    ONE,
    RPM,
    UM,
    WATT,
    Axis,
    Sheet,
)
from shaftguard.models import air_stability
from shaftguard.models.aerostatic import AirBearing, AirFilm
from shaftguard.models.air import receiver_volume_m3
from shaftguard.models.constants import AMBIENT_PA
from shaftguard.models.porous import PorousPad
from shaftguard.models.spiral import BEST_DEPTH_RATIOS, SpiralThrustBearing
from shaftguard.units import Kind

_RAISE_SUPPLY = "Raise the supply, enlarge the bearing or reduce the load"


def calculate(options: Options) -> Sheet:
    """Return the sheet of `design air-bearing`."""
    kind = options.choice("kind", "cone", "flat", "porous", "spiral", "rotor")
    if kind in ("cone", "flat"):
        return _orifice_fed(options, conical=kind == "cone")
    return {"porous": _porous, "spiral": _spiral, "rotor": air_rotor.calculate}[kind](options)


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
    bearing, supply = _orifice_bearing(options, conical), options.supply_abs_pa("2.5 bar")
    load_n, least_m = (
        options.quantity("load", Kind.FORCE, "20 N"),
        options.length("least_gap", "30 um"),
    )
    speed = options.quantity("speed", Kind.SPEED, "60000 rpm", zero=True)
    gap_m, least_abs_pa = (
        bearing.gap_m(supply, load_n),
        bearing.least_supply_abs_pa(load_n, least_m),
    )
    choking_pa = bearing.choking_supply_abs_pa(load_n) - AMBIENT_PA
    sheet = Sheet("Aerostatic cone" if conical else "Aerostatic flat pad")
    _add_floating(
        sheet, options, supply, least_abs_pa, gap_m, bearing.mass_flow_kg_s(supply, load_n)
    )
    sheet.add(
        "Film pressure at the feed", bearing.film.feed_pressure_abs_pa(load_n) - AMBIENT_PA, BAR
    )
    sheet.add("Choking supply", choking_pa, BAR)
    sheet.add(
        "Hammer supply",
        air_stability.hammer_supply_abs_pa(bearing, load_n) - AMBIENT_PA,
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
    if supply - AMBIENT_PA > choking_pa:
        sheet.notes.append(
            "The feed is choked, so running may be rough. Larger nozzles need less supply."
        )
    marks = {
        "supply": supply - AMBIENT_PA,
        "least supply": least_abs_pa - AMBIENT_PA,
        "choking": choking_pa,
    }
    sheet.chart(
        Axis("Supply", BAR),
        (0, 1.3 * max(marks.values())),
        Axis("Gap", UM),
        {"gap": lambda gauge: bearing.gap_m(gauge + AMBIENT_PA, load_n)},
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
    sheet.add("Least supply", least - AMBIENT_PA, BAR)
    sheet.add("Mass flow", flow_kg_s, G_PER_S)
    if supply > least:
        sheet.add("Receiver volume", receiver_volume_m3(stop_s, supply - least, flow_kg_s), LITRE)
    sheet.at_least(
        "Supply for the least gap",
        supply - AMBIENT_PA,
        least - AMBIENT_PA,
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
    supply, load_n = options.supply_abs_pa("6 bar"), options.quantity("load", Kind.FORCE, "300 N")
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

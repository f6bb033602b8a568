"""The air-driven conical rotor: speed, lift, bursting and the staged stop."""

from dataclasses import replace

from shaftguard.design.options import Options
from shaftguard.design.sheet import (
    BAR,
    G_PER_S,
    MM,
    N_MM,
    RPM,
    SECOND,
    Axis,
    Sheet,
)
from shaftguard.models.air import ROOM_AIR
from shaftguard.models.air_rotor import AirRotor, TaperedGap
from shaftguard.models.constants import AMBIENT_PA, GRAVITY_M_S2
from shaftguard.models.shaft import burst_speed_rad_s
from shaftguard.units import Kind

_STEEL_DENSITY_KG_M3 = 7850.0


def calculate(options: Options) -> Sheet:
    """Return the sheet of `design air-bearing --kind rotor`."""
    rotor = AirRotor(
        TaperedGap(air=ROOM_AIR),
        options.count("nozzles", "4"),
        options.length("nozzle_diameter", "0.71 mm"),
        options.number("flow_coefficient", "0.83"),
    )
    rotor = replace(rotor, jet_coefficient=options.number("jet_coefficient", "0.806"))
    supply, mass_kg = (
        options.supply_abs_pa("2 bar"),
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
    sheet.add("Holding supply", holding - AMBIENT_PA, BAR, estimate=True)
    sheet.add("Stop time", stop.time_s, SECOND, estimate=True)
    sheet.at_least(
        "Supply for the least gap",
        supply - AMBIENT_PA,
        holding - AMBIENT_PA,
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
        "speed": lambda gauge: rotor.speed_rad_s(gauge + AMBIENT_PA),
        "with no drag": lambda gauge: rotor.runaway_speed_rad_s(gauge + AMBIENT_PA),
    }
    marks = {"supply": supply - AMBIENT_PA, "holding": holding - AMBIENT_PA}
    sheet.chart(
        Axis("Supply", BAR),
        (0, 2 * marks["supply"]),
        Axis("Speed", RPM),
        curves,
        {"burst": burst},
        marks,
    )
    return sheet

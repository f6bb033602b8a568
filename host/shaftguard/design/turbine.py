"""One stage of the swirl turbine: torque, runaway, shaft, key, rolling bearing and bush."""

from shaftguard.design.options import Options
from shaftguard.design.sheet import HOUR, M3_PER_S, MM, MS, N_M, NEWTON, RPM, UM, WATT, Axis, Sheet
from shaftguard.models.bush import Bush
from shaftguard.models.oil import water_viscosity_pa_s
from shaftguard.models.rolling import RollingBearing
from shaftguard.models.shaft import Key, Rotor, allowed_torque_n_m, least_diameter_m
from shaftguard.models.swirl import Stage
from shaftguard.units import Kind

_ALLOWED_SHEAR_PA = 25e6
_LEAST_FILM_M = 3e-6
_LEAST_LIFE_S = 50_000 * 3600.0
# The thesis's values for stages 1 and 2. The inertias are estimates for the bare rotors.
_STAGE_DEFAULTS = {
    "unit_flow": ("1.95", "2.433"),
    "unit_speed": ("173.1", "215.98"),
    "head": ("2.19 m", "1.41 m"),
    "efficiency": ("80 %", "60 %"),
    "mass": ("14.55 kg", "20.2 kg"),
    "inertia": ("0.00986 kg*m^2", "0.0116 kg*m^2"),
    "to_bearing": ("336.3 mm", "518.8 mm"),
    "to_bush": ("456.7 mm", "650.7 mm"),
    "key_length": ("28 mm", "18 mm"),
}


def calculate(options: Options) -> Sheet:
    """Return the sheet of `design turbine`."""
    number = int(options.choice("stage", "1", "2"))
    default = {name: texts[number - 1] for name, texts in _STAGE_DEFAULTS.items()}
    stage = Stage.from_unit_values(
        options.number("unit_flow", default["unit_flow"]),
        options.number("unit_speed", default["unit_speed"]),
        options.length("head", default["head"]),
        options.number("efficiency", default["efficiency"]),
        options.length("diameter", "200 mm"),
        options.length("hub_diameter", "50 mm", zero=True),
    )
    rotor = Rotor(
        options.quantity("mass", Kind.MASS, default["mass"]),
        options.length("to_bearing", default["to_bearing"]),
        options.length("to_bush", default["to_bush"]),
        options.length("shaft_diameter", "50 mm"),
    )
    sheet = Sheet(f"Swirl turbine, stage {number}")
    _add_hydraulics(sheet, stage, options.quantity("inertia", Kind.INERTIA, default["inertia"]))
    _add_strength(sheet, options, stage, rotor, options.length("key_length", default["key_length"]))
    _add_bearings(sheet, options, stage, rotor)
    return sheet


def _add_hydraulics(sheet: Sheet, stage: Stage, inertia_kg_m2: float) -> None:
    runaway = stage.runaway_speed_rad_s(stage.head_m)
    sheet.add("Speed", stage.speed_rad_s, RPM)
    sheet.add("Flow", stage.flow_m3_s, M3_PER_S)
    sheet.add("Power", stage.power_w, WATT)
    sheet.add("Rated torque", stage.rated_torque_n_m, N_M)
    sheet.add("Peak torque", stage.peak_torque_n_m, N_M)
    sheet.add("Thrust", stage.thrust_n(stage.head_m), NEWTON)
    sheet.add("Runaway speed", runaway, RPM, estimate=True)
    sheet.add(
        "Time to 115 % after losing the load",
        stage.time_to_speed_s(1.15 * stage.speed_rad_s, inertia_kg_m2),
        MS,
        estimate=True,
    )
    curves = {
        "rated head": lambda speed: stage.torque_n_m(speed, stage.head_m),
        "half the head": lambda speed: stage.torque_n_m(speed, stage.head_m / 2),
    }
    sheet.chart(
        Axis("Speed", RPM),
        (0, 1.05 * runaway),
        Axis("Torque", N_M),
        curves,
        marks={"rated": stage.speed_rad_s, "runaway": runaway},
    )


def _add_strength(sheet: Sheet, options: Options, stage: Stage, rotor: Rotor, key_m: float) -> None:
    seat_m, peak_n_m = options.length("seat_diameter", "30 mm"), stage.peak_torque_n_m
    key = Key(
        seat_m,
        key_m,
        options.length("key_width", "8 mm"),
        options.length("key_depth", "2.9 mm"),
        options.quantity("hub_pressure", Kind.PRESSURE_DIFFERENCE, "50 MPa"),
    )
    low, high = rotor.bending_speeds_rad_s
    sheet.add("Least seat diameter", least_diameter_m(peak_n_m, _ALLOWED_SHEAR_PA), MM)
    sheet.add("Least key length", key.least_length_m(peak_n_m), MM)
    sheet.add("Bending speed, low", low, RPM, estimate=True)
    sheet.add("Bending speed, high", high, RPM, estimate=True)
    sheet.at_most(
        "Peak torque on the shaft",
        peak_n_m,
        allowed_torque_n_m(seat_m, _ALLOWED_SHEAR_PA),
        N_M,
        "Use a thicker runner seat",
    )
    sheet.at_most(
        "Peak torque on the key", peak_n_m, key.allowed_torque_n_m, N_M, "Use a longer key"
    )
    sheet.at_most(
        "Runaway below bending speed",
        stage.runaway_speed_rad_s(stage.head_m),
        low,
        RPM,
        "Use a thicker or shorter shaft, or a brake that prevents runaway",
    )


def _add_bearings(sheet: Sheet, options: Options, stage: Stage, rotor: Rotor) -> None:
    (roller_n, bush_n), speed = rotor.bearing_loads_n, stage.speed_rad_s
    roller = RollingBearing(
        options.quantity("rating", Kind.FORCE, "134 kN"), service_factor=1.32, life_factor=0.62
    )
    life_s = roller.life_s(roller.equivalent_load_n(roller_n, stage.thrust_n(stage.head_m)), speed)
    bush = Bush(
        options.length("bush_diameter", "22 mm") / 2,
        options.length("bush_length", "30 mm"),
        options.length("clearance", "20 um"),
    )
    viscosity = water_viscosity_pa_s(options.quantity("temperature", Kind.TEMPERATURE, "20 degC"))
    state = bush.state(speed, bush_n, viscosity)
    sheet.add("Rolling bearing life", life_s, HOUR)
    sheet.add("Sommerfeld number", state.sommerfeld)
    sheet.add("Bush film", state.film_m, UM)
    sheet.add("Bush friction", state.friction_torque_n_m * speed, WATT)
    marks = {"rated": speed}
    if bush.clearance_m > _LEAST_FILM_M:
        marks["lift-off"] = bush.lift_off_speed_rad_s(_LEAST_FILM_M, bush_n, viscosity)
        sheet.add("Bush lift-off speed", marks["lift-off"], RPM)
    sheet.at_least(
        "Rolling bearing life", life_s, _LEAST_LIFE_S, HOUR, "Use a bearing with a higher rating"
    )
    sheet.at_least(
        "Bush film", state.film_m, _LEAST_FILM_M, UM, "Use a longer bush or a tighter fit"
    )
    sheet.notes.append("Check the bush at its loosest fit and warmest water too.")
    sheet.chart(
        Axis("Speed", RPM),
        (0, 1.5 * speed),
        Axis("Bush film", UM),
        {"film": lambda each: bush.film_m(each, bush_n, viscosity)},
        {"least film": _LEAST_FILM_M},
        marks,
    )

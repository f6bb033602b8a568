"""Procházka's hydrostatic bearings for two wind turbines."""

from shaftguard.models.constants import ZERO_CELSIUS_K
from shaftguard.models.hydrostatic import Capillary, FedPad, Pad
from shaftguard.models.journal import Journal
from shaftguard.models.oil import iso_oil
from shaftguard.models.oil_supply import pump_power_w, yearly_energy_j
from shaftguard.models.wind import WindRotor, blade_inertia_kg_m2, momentum_power_coefficient
from shaftguard.units import RPM
from shaftguard.validation.results import (
    Agreement,
    Erratum,
    Row,
    Section,
    listed,
    read_table,
    to_print,
    worked_example,
)

_J_PER_MWH = 3.6e9
_ROTOR_DIAMETERS_M = {
    "acsa": 1.8,
    "v10": 10,
    "v15": 15,
    "v27": 27,
    "v90": 90,
    "v164": 164,
    "v236": 236,
}
_CAUSES = {
    "swept_area": "does not follow from the diameter",
    "normal_force": "cos for sin on the drag",
    "rotor_thrust": "follows from the normal force",
    "rotor_torque": "unknown; the print equals rated power over speed",
    "thrust_friction": "rev/s used as rad/s",
    "journal_friction_torque": "neglected",
    "journal_friction_power": "neglected",
    "journal_flow": "rounding",
    "v15_annual_pump_energy_in": "follows from the friction, and misprinted",
    "loss": "follows from the friction",
    "pump_energy": "follows from the friction",
}


def section() -> Section:
    """Compare the two worked turbines, the oil and the operating points that float."""
    computed = {
        f"{name}_swept_area": WindRotor(diameter_m / 2).swept_area_m2
        for name, diameter_m in _ROTOR_DIAMETERS_M.items()
    }
    computed["betz_limit"] = momentum_power_coefficient(1 / 3)
    method_errata = []
    for name, row in zip(("v15", "v164"), read_table("hydrostatic_inputs"), strict=True):
        given = _numbers(row)
        values = _blade_loads(given, large=name == "v164") | _bearings(given, large=name == "v164")
        computed |= {f"{name}_{key}": value for key, value in values.items()}
        method_errata += _method_errata(name.upper(), given)
    agreements, errata = worked_example("hydrostatic_worked", computed, _CAUSES, 0.001)
    oil = iso_oil(46)
    viscosities = [oil.viscosity_pa_s(ZERO_CELSIUS_K + each) for each in (0, 10, 21, 40, 60, 80)]
    texts = "0.510 0.230 0.1097 0.03955 0.01748 0.00927"
    return Section(
        "Hydrostatic bearings",
        "M. Procházka, *Hydrostatická ložiska pro větrnou energetiku*, Brno, 2023.",
        (
            *agreements,
            to_print("ISO VG 46 from 0 to 80 °C, recalculated", listed(texts, viscosities)),
            _operating_points(),
            _rotors(),
        ),
        (*method_errata, *errata),
        (
            "The radial load is one blade's tangential force, which cancels over three blades; "
            "the rotor's weight is missing.",
            "Pump energy is scaled by the capacity factor, although the pump runs whenever the "
            "rotor turns.",
            "The journal's pressure is referred to the whole bore, not to its projected area.",
        ),
    )


def _numbers(row: Row) -> dict[str, float]:
    return {key: float(text) for key, text in row.items() if key != "turbine"}


def _blade_loads(given: dict[str, float], large: bool) -> dict[str, float]:
    loads = WindRotor(given["blade_length_m"]).tip_element_loads(
        given["wind_m_s"], given["chord_m"], given["lift_coeff_1"], given["drag_coeff_1"]
    )
    unit_n = 1e6 if large else 1e3
    return {
        "blade_lift": loads.lift_n / unit_n,
        "blade_drag": loads.drag_n / 1e3,
        "blade_normal_force": loads.normal_n / unit_n,
        "blade_tangential_force": loads.tangential_n * 1e3 / unit_n,
        "rotor_thrust": loads.thrust_n / unit_n,
        "rotor_torque": loads.torque_n_m,
    }


def _bearings(given: dict[str, float], large: bool) -> dict[str, float]:
    """Two thrust pads and two journals, in the units that the thesis prints."""
    pad = Pad(given["outer_radius_m"], 0.8 * given["outer_radius_m"])
    journal = Journal(pad.outer_radius_m, given["journal_width_m"], given["journal_film_um"] / 1e6)
    speed, viscosity = given["max_speed_rpm"] * RPM, given["viscosity_Pa_s"]
    film_m, supply_pa = given["thrust_film_um"] / 1e6, given["supply_pressure_MPa"] * 1e6
    flow = pad.flow_m3_s(given["axial_load_N"], film_m, viscosity)
    journal_flow = journal.chart_flow_m3_s(given["radial_load_N"], viscosity)
    torque = pad.friction_torque_n_m(speed, film_m, viscosity)
    pump_w, journal_pump_w = pump_power_w(supply_pa, flow), pump_power_w(supply_pa, journal_flow)
    system_w = 2 * (pump_w + torque * speed + journal_pump_w)
    energy_mwh = yearly_energy_j(system_w, given["capacity_factor_1"]) / _J_PER_MWH
    flows = {"thrust": flow, "journal": journal_flow, "system": 2 * (flow + journal_flow)}
    system_loss = "system_loss_without_journal_friction"
    return {
        **{f"{name}_flow": value for name, value in flows.items()},
        **{f"{name}_flow_l_min": value * 6e4 for name, value in flows.items()},
        **{system_loss + place: system_w for place in ("", "_in_text", "_in_summary_table")},
        "recess_radius": pad.recess_radius_m,
        "thrust_friction_torque": torque,
        "thrust_pump_power": pump_w,
        "thrust_friction_power": torque * speed,
        "thrust_total_loss": pump_w + torque * speed,
        "journal_area": journal.surface_m2,
        "journal_pump_power": journal_pump_w,
        "journal_total_loss_without_friction": journal_pump_w,
        "journal_friction_torque": journal.petroff_torque_n_m(speed, viscosity),
        "journal_friction_power": journal.petroff_torque_n_m(speed, viscosity) * speed,
        "loss_share": 100 * system_w / given["power_W"],
        "annual_yield": yearly_energy_j(given["power_W"], given["capacity_factor_1"]) / _J_PER_MWH,
        "annual_pump_energy": energy_mwh if large else energy_mwh * 1e3,
        "annual_pump_energy_in_summary_table": energy_mwh,
    }


def _method_errata(name: str, given: dict[str, float]) -> list[Erratum]:
    pad, load_n = Pad(given["outer_radius_m"], given["recess_radius_m"]), given["axial_load_N"]
    thrust_n = WindRotor(given["blade_length_m"]).thrust_n(given["wind_m_s"])
    return [
        Erratum(
            f"**{name} least supply**",
            f"{given['supply_pressure_MPa']:g}",
            pad.recess_pressure_pa(load_n) / 1e6,
            "MPa",
            "never checked: the pad cannot float",
        ),
        Erratum(
            f"{name} thrust by momentum theory",
            f"{load_n / 1e3:g}",
            thrust_n / 1e3,
            "kN",
            "the whole blade taken at a tip speed of 200 m/s",
        ),
    ]


def _operating_point(
    rotor_m: float, pad_m: float, film_m: float, supply_pa: float, speed_rpm: float
) -> list[float]:
    oil, temperature_k = iso_oil(46), ZERO_CELSIUS_K + 40
    viscosity, load_n = oil.viscosity_pa_s(temperature_k), WindRotor(rotor_m).thrust_n(13)
    pad = Pad(pad_m, 0.8 * pad_m)
    capillary = Capillary.sized_for(pad, supply_pa, load_n, film_m)
    fed = FedPad(pad, capillary)
    flow = fed.flow_m3_s(supply_pa, load_n, viscosity)
    torque = pad.friction_torque_n_m(speed_rpm * RPM, film_m, viscosity)
    return [
        load_n / 1e3,
        pad.recess_pressure_pa(load_n) / 1e6,
        pad.lift_off_pressure_pa(load_n) / 1e6,
        pad.recess_pressure_pa(load_n) / fed.least_supply_pa(load_n, film_m / 2, viscosity),
        flow * 6e4,
        capillary.resistance_per_m3 * viscosity,
        fed.stiffness_n_m(supply_pa, load_n, viscosity),
        torque,
        oil.heating_k(supply_pa * flow + torque * speed_rpm * RPM, flow, temperature_k),
        pad.collapse_time_s(load_n, film_m, film_m / 2, viscosity),
    ]


def _operating_points() -> Agreement:
    small = "16.51 2.606 3.28 0.860 0.2505 8.13e11 9.34e8 0.0424 3.7 0.069"
    large = "1973 2.163 2.73 0.782 3.249 8.93e10 5.45e10 80.3 5.4 1.93"
    pairs = listed(small, _operating_point(7.5, 0.05, 30e-6, 6e6, 53))
    pairs += listed(large, _operating_point(82, 0.6, 75e-6, 7e6, 12.1))
    return to_print("Operating points that float, recalculated", pairs)


def _rotors() -> Agreement:
    small, large = WindRotor(7.5, 5, 0.8), WindRotor(82)
    computed = [rotor.runaway_speed_rad_s(13) / RPM for rotor in (small, large)]
    computed += [blade_inertia_kg_m2(350, 7.5), blade_inertia_kg_m2(35e3, 82)]
    return to_print("Runaway and inertia, recalculated", listed("137 20.3 9.45e3 1.13e8", computed))

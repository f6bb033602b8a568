"""A compression spring for a rate and preload, with the checks of EN 13906-1."""

from shaftguard.design.options import Options
from shaftguard.design.sheet import HERTZ, JOULE, MM, MPA, N_PER_MM, NEWTON, ONE, Axis, Check, Sheet
from shaftguard.models.spring import Spring, Wire, design_spring
from shaftguard.units import Kind

_UNITS = {"": ONE, "Pa": MPA, "m": MM}


def calculate(options: Options) -> Sheet:
    """Return the sheet of `design spring`."""
    wire = Wire(
        shear_modulus_pa=options.quantity("shear_modulus", Kind.PRESSURE_DIFFERENCE, "71.7 GPa"),
        tensile_strength_pa=options.quantity("strength", Kind.PRESSURE_DIFFERENCE, "1650 MPa"),
    )
    installed_m = options.length("installed_length", "28 mm")
    stroke_m = options.length("stroke", "6 mm", zero=True)
    seating = options.number("seating", "0.5")
    spring = design_spring(
        options.quantity("rate", Kind.STIFFNESS, "4.42 N/mm"),
        options.quantity("preload", Kind.FORCE, "80.3 N", zero=True),
        installed_m,
        stroke_m,
        options.length("mean_diameter", "20.5 mm"),
        options.length("wire_diameter") if "wire_diameter" in options else None,
        wire,
        seating,
    )
    sheet = Sheet("Compression spring, EN 13906-1")
    for check in spring.checks(installed_m, stroke_m, seating):
        unit = _UNITS[check.unit]
        sheet.checks.append(
            Check(
                check.name.capitalize(), check.value, check.limit, check.at_most, unit, check.remedy
            )
        )
    _add_figures(sheet, spring, installed_m - stroke_m)
    sheet.notes.append(
        "Coils come in quarters, so work out the trip speed again with the real rate."
    )
    lengths = {
        "installed": installed_m,
        "after the stroke": installed_m - stroke_m,
        "solid": spring.solid_length_m,
    }
    span = (0.9 * min(lengths.values()), spring.free_length_m)
    sheet.chart(
        Axis("Length", MM),
        span,
        Axis("Force", NEWTON),
        {"force": spring.force_n},
        {"force at the allowed shear": wire.allowed_shear_pa / spring.shear_pa(1.0)},
        lengths,
    )
    return sheet


def _add_figures(sheet: Sheet, spring: Spring, working_m: float) -> None:
    sheet.add("Wire diameter", spring.wire_diameter_m, MM)
    sheet.add("Active coils", spring.active_coils)
    sheet.add("Total coils", spring.total_coils)
    sheet.add("Real rate", spring.rate_n_m, N_PER_MM)
    sheet.add("Free length", spring.free_length_m, MM)
    sheet.add("Solid length", spring.solid_length_m, MM)
    sheet.add("Sum of least gaps", spring.least_gaps_m, MM)
    sheet.add("Pitch", spring.pitch_m, MM)
    sheet.add("Wire length", spring.wire_length_m, MM)
    sheet.add("Diameter growth", spring.diameter_growth_m, MM)
    sheet.add("Force after the stroke", spring.force_n(working_m), NEWTON)
    sheet.add("Work after the stroke", spring.work_j(spring.force_n(working_m)), JOULE)
    sheet.add("Stress correction for fatigue", spring.stress_correction)
    sheet.add("Surge frequency", spring.surge_frequency_hz, HERTZ)

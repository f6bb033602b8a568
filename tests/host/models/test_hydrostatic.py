import math

import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from shaftguard.errors import InputError
from shaftguard.models.hydrostatic import (
    SEATED_FILM_M,
    Capillary,
    ConstantFlow,
    FedPad,
    Pad,
    film_ratio_from_pressures,
)
from shaftguard.models.journal import Journal, RecessedJournal
from shaftguard.models.oil import ISO_GRADES, iso_oil
from shaftguard.models.oil_supply import Accumulator

PAD, LOAD, FILM, SUPPLY, VISCOSITY = Pad(0.05, 0.04), 16510.0, 30e-6, 6e6, 0.03955
CAPILLARY = FedPad(PAD, Capillary.sized_for(PAD, SUPPLY, LOAD, FILM))
METERED = FedPad(PAD, ConstantFlow(PAD.flow_m3_s(LOAD, FILM, VISCOSITY)))


def test_vg46_has_the_reference_walther_coefficients():
    assert iso_oil("ISO VG 46").walther_coefficients == approx((9.41799, 3.68444), abs=1e-4)


@pytest.mark.parametrize("grade", ISO_GRADES)
def test_every_grade_is_in_its_band_at_40_degrees_and_thins_with_heat(grade):
    oil = iso_oil(f"vg{grade}")
    assert oil.kinematic_viscosity_m2_s(313.15) * 1e6 == approx(grade, rel=0.101)
    assert oil.viscosity_pa_s(273.15) > oil.viscosity_pa_s(313.15) > oil.viscosity_pa_s(373.15) > 0


def test_heat_thins_a_metered_film_but_not_a_capillary_one():
    cool, hot = (iso_oil(46).viscosity_pa_s(273.15 + each) for each in (21, 60))
    assert METERED.film_m(SUPPLY, LOAD, hot) / METERED.film_m(SUPPLY, LOAD, cool) == approx(
        0.54, abs=0.005
    )
    assert CAPILLARY.film_m(SUPPLY, LOAD, hot) == approx(FILM)
    assert METERED.least_supply_pa(LOAD, FILM, hot) == math.inf


@pytest.mark.parametrize(("share", "ratio"), [(1, 0.434), (0.7, 0.691), (0.5, 0.860)])
def test_least_supply_and_film_follow_the_pressure_ratio(share, ratio):
    least = CAPILLARY.least_supply_pa(LOAD, share * FILM, VISCOSITY)
    assert 2.606e6 / least == approx(ratio, abs=6e-4)
    assert CAPILLARY.film_m(least, LOAD, VISCOSITY) == approx(share * FILM)
    assert film_ratio_from_pressures(1.0, ratio, 0.434) == approx(share, rel=0.003)


@pytest.mark.parametrize("angle", [math.pi / 2, 0.6])
@pytest.mark.parametrize("feed", [CAPILLARY.feed, METERED.feed])
def test_stiffness_is_the_slope_of_load_over_axial_travel(angle, feed):
    fed = FedPad(Pad(0.05, 0.04, angle), feed)
    closing = fed.film_m(SUPPLY, LOAD - 1, VISCOSITY) - fed.film_m(SUPPLY, LOAD + 1, VISCOSITY)
    assert fed.stiffness_n_m(SUPPLY, LOAD, VISCOSITY) == approx(2 * math.sin(angle) / closing)


def test_cone_follows_the_thesis_formulas():
    cone = Pad(0.05, 0.04, math.pi / 6)
    resistance = 6 * VISCOSITY * math.log(1.25) / (math.pi * FILM**3 * 0.5)
    assert cone.flow_m3_s(LOAD, FILM, VISCOSITY) == approx(2.606e6 / resistance, rel=1e-3)
    torque = math.pi * VISCOSITY * 0.1**4 * 5 * (1 - 0.8**4) / (32 * FILM * 0.5)
    assert cone.friction_torque_n_m(5, FILM, VISCOSITY) == approx(torque)


@pytest.mark.parametrize("fed", [CAPILLARY, METERED])
@pytest.mark.parametrize("steps", [1, 50])
def test_film_halves_in_69_ms_without_feed_at_any_step(fed, steps):
    film = FILM
    for _ in range(steps):
        film = fed.step(film, 0.0, LOAD, VISCOSITY, 0.0694 / steps).film_m
    assert film == approx(FILM / 2, rel=1e-3)


def test_a_load_step_follows_the_moving_film_equations():
    load, resistance = 1.8 * LOAD, CAPILLARY.feed.resistance_per_m3 * VISCOSITY

    def rate(_, film):
        viscous = VISCOSITY / film**3
        lift, land = 3 * viscous * (0.05**2 - 0.04**2), 6 * viscous * math.log(1.25) / math.pi
        damping = 1.5 * math.pi * viscous * (0.05**4 - 0.04**4)
        flow = (SUPPLY - lift * load / damping) / (resistance + land - lift**2 / damping)
        return (lift * flow - load) / damping

    film = FILM
    for _ in range(50):
        film = CAPILLARY.step(film, SUPPLY, load, VISCOSITY, 0.001).film_m
    assert film == approx(solve_ivp(rate, (0, 0.05), [FILM], rtol=1e-9, atol=0).y[0, -1], rel=0.003)


@pytest.mark.parametrize("fed", [CAPILLARY, METERED])
@pytest.mark.parametrize("step_s", [0.002, 5.0])
def test_a_seated_pad_lifts_all_the_way_but_only_above_lift_off(fed, step_s):
    assert fed.step(0.0, 3.2e6, LOAD, VISCOSITY, step_s).film_m == SEATED_FILM_M
    film = 0.0
    for _ in range(500):
        film, flow, recess = fed.step(film, SUPPLY, LOAD, VISCOSITY, step_s)
    assert (film, flow, recess) == approx((FILM, 4.175e-6, 2.606e6), rel=1e-3)


def test_journal_stiffness_matches_rowes_closed_form():
    bearing = RecessedJournal(Journal(0.05, 0.1, 50e-6), 0.02, 0.015, 6, 0.4)
    sine, crossing = math.sin(math.pi / 6), 6 * 0.02 * 0.08 / (math.pi * 0.1 * 0.015)
    factor = 3 * 36 / math.tau * 0.4 * sine**2 / (0.4 / 0.6 + 1 + 2 * crossing * sine**2)
    assert bearing.stiffness_n_m(SUPPLY) == approx(SUPPLY * 0.1 * 0.08 / 50e-6 * factor, rel=1e-3)
    assert bearing.film_m(bearing.least_supply_pa(1e4, 25e-6), 1e4) == approx(25e-6)
    assert bearing.film_m(SUPPLY, 1e6) == 0
    slot = math.pi * 0.1 * 50e-6**3 / (12 * VISCOSITY * 0.02)
    assert bearing.flow_m3_s(SUPPLY, VISCOSITY) == approx(2 * slot * 0.4 * SUPPLY)


def test_accumulator_obeys_boyles_law_and_gives_what_it_was_sized_for():
    slow = Accumulator(0.01, 2e6 - 101325, 1.0)
    assert slow.usable_oil_m3(8e6 - 101325, 4e6 - 101325) == approx(0.0025)
    assert slow.usable_oil_m3(8e6 - 101325, 0.0) == approx(0.0075)
    assert slow.pressure_pa(8e6 - 101325, 0.008) == 0
    sized = Accumulator.sized_for(0.002, SUPPLY, 3e6)
    assert sized.pressure_pa(SUPPLY, 0.002) == approx(3e6)
    assert sized.reserve_s(SUPPLY, 3e6, lambda _: 1e-4) == approx(20)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Capillary.sized_for(PAD, 3e6, 335.6e3, FILM), "cannot float.*52.97 MPa"),
        (lambda: Pad(0.04, 0.05), "recess_radius_m"),
        (lambda: Pad(math.nan, 0.04), "outer_radius_m"),
        (lambda: iso_oil("SAE 30"), "ISO VG 46"),
        (lambda: iso_oil(46).viscosity_pa_s(40), "-233"),
    ],
)
def test_impossible_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()

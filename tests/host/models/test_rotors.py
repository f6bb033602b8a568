import math

import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from shaftguard.errors import InputError
from shaftguard.models.bush import Bush
from shaftguard.models.francis import FrancisUnit, starting_inertia_kg_m2
from shaftguard.models.reynolds import solve_journal
from shaftguard.models.rolling import RollingBearing
from shaftguard.models.shaft import allowed_torque_n_m, burst_speed_rad_s
from shaftguard.models.swirl import Stage, SwirlTurbine, closing_head_rise_m, share_head_m
from shaftguard.models.wind import WindRotor, wind_at_height_m_s

RPM = math.pi / 30
FRANCIS = FrancisUnit(11025e3, 333 * RPM, 640 * RPM, 63500)


def test_francis_peak_matches_an_independent_integration():
    assert starting_inertia_kg_m2(11025e3, 333 * RPM, 7) == approx(63500, rel=1e-3)
    result = FRANCIS.load_rejection(1.14 * 333 * RPM, response_s=0.015)
    closing_s = result.trip_time_s + 0.215

    def rates(time_s, state):
        gate = min(1, 1 - (time_s - closing_s) / 6)
        head = (state[1] / gate) ** 2
        torque = 11025e3 / (333 * RPM) * gate * head * (640 - state[0] / RPM) / (640 - 333)
        return torque / 63500, 1 - head

    run = solve_ivp(
        rates, (0, closing_s + 5.999), [333 * RPM, 1], "LSODA", rtol=1e-8, dense_output=True
    )
    assert run.sol(result.trip_time_s)[0] == approx(1.14 * 333 * RPM)
    assert result.peak_speed_rad_s == approx(run.y[0, -1], rel=5e-4)
    assert result.peak_head == approx((1 / 12 + math.sqrt(1 + 1 / 144)) ** 2, rel=1e-3)


def test_francis_stays_finite_with_the_gate_shut_and_runs_away_untripped():
    assert FRANCIS.step_water(0.0, 0.0, 0.002) == approx((0, 1))
    assert FRANCIS.torque_n_m(640 * RPM, 1.0) == 0
    assert FRANCIS.load_rejection(700 * RPM).peak_speed_rad_s == approx(640 * RPM)


def test_wind_rotor_gives_rated_power_and_behaves_at_standstill():
    rotor = WindRotor(7.5, best_speed_ratio=5, power_scale=0.8)
    assert rotor.torque_n_m(53 * RPM, 13) * 53 * RPM == approx(55e3, rel=0.03)
    assert WindRotor(82).power_coefficient(8.1) == approx(0.48, abs=0.001)
    assert 0 < rotor.torque_n_m(0, 13) < rotor.torque_n_m(53 * RPM, 13)
    assert rotor.torque_n_m(5, 13, math.pi / 2) < rotor.torque_n_m(0, 13, math.pi / 2) == 0
    assert rotor.torque_n_m(5, 0.01) < rotor.torque_n_m(5, 0) == 0
    assert wind_at_height_m_s(5, 10, 160, 0.25) == approx(10)


def test_swirl_stages_share_head_and_lose_torque_at_runaway():
    turbine = SwirlTurbine(
        *(
            Stage(head, 0.1154, 1281 * RPM, share, 0.2, 0.05)
            for head, share in ((2.19, 0.8), (1.41, 0.6))
        )
    )
    assert turbine.efficiency == approx(0.722, abs=5e-4)
    assert share_head_m(3.6, (1.95, 2.433)) == approx((2.192, 1.408), abs=5e-4)
    assert turbine.torques_n_m(1281 * RPM, 3369 * RPM, 3.6) == approx((14.76, 0), abs=0.005)
    assert turbine.first.speed_after_load_loss_rad_s(0.014, 0.00986) == approx(
        1473 * RPM, rel=0.002
    )
    assert Stage(2, 0.1, 100, 0.8, 0.2, 0.05, runaway_ratio=3).runaway_speed_rad_s(8) == approx(600)
    assert closing_head_rise_m(10, 3.67, 2) == approx(1.9, abs=0.05)


def test_shaft_and_rolling_bearing_limits():
    assert allowed_torque_n_m(0.03, 25e6) == approx(135)
    assert 3.3 / 4 * 7850 * (burst_speed_rad_s(0.1, 6e8, 7850) * 0.1) ** 2 == approx(6e8)
    bearing = RollingBearing(134e3, service_factor=1.32, life_factor=0.62)
    assert bearing.equivalent_load_n(82.2, 631.5) == approx(2323, abs=1)
    assert bearing.equivalent_load_n(1000, 369.99) == approx(
        bearing.equivalent_load_n(1000, 370.01), rel=1e-4
    )
    assert bearing.life_s(9760, 1281 * RPM) / 3600 == approx(50_000, rel=0.002)


@pytest.mark.parametrize("eccentricity", [0.2, 0.6])
def test_a_very_short_bush_follows_ocvirk(eccentricity):
    squared = eccentricity**2
    load = math.pi * eccentricity * math.sqrt(math.pi**2 * (1 - squared) + 16 * squared)
    solution = solve_journal(eccentricity, 0.05)
    assert solution.sommerfeld == approx((1 - squared) ** 2 / (load * 0.05**2), rel=0.01)


@pytest.mark.parametrize("length", [0.005, 0.03, 0.1])
@pytest.mark.parametrize("eccentricity", [0.01, 0.33, 0.77, 0.985])
def test_the_interpolated_bush_follows_a_finer_direct_solution(length, eccentricity):
    bush = Bush(0.011, length, 20e-6)
    direct = solve_journal(eccentricity, bush.length_ratio, refinement=2)
    speed = direct.sommerfeld / bush.sommerfeld(1.0, 60, 1e-3)
    state = bush.state(speed, 60, 1e-3)
    assert state.film_m == approx(20e-6 * (1 - eccentricity), rel=0.002)
    assert state.friction_coefficient * 550 == approx(direct.friction_variable, rel=0.002)
    assert bush.lift_off_speed_rad_s(state.film_m, 60, 1e-3) == approx(speed)


def test_a_bush_at_rest_rubs_and_one_too_long_is_refused():
    state = Bush(0.011, 0.03, 20e-6).state(0, 60, 1e-3, full_film_m=3e-6)
    assert (state.film_m, state.friction_coefficient) == (0, 0.1)
    with pytest.raises(InputError, match="times its diameter"):
        Bush(0.011, 1.0, 20e-6).film_m(100, 60, 1e-3)

"""Matějka's conical rotor, which one air supply both drives and carries.

The pressure in the gap is the thesis's, with its unit error put right. Speed, lift and the stop
are ESTIMATES: the thesis's curves are lost, so calibrate them on the machine.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shaftguard.models._checks import ascending, fraction, not_negative, positive, require
from shaftguard.models._numerics import find_root, integrate
from shaftguard.models.air import Air

THESIS_AIR = Air(ambient_abs_pa=98_066.5)


@dataclass(frozen=True)
class TaperedGap:
    """The outer zone of the gap, with inviscid swirling flow. The defaults are the thesis's.

    Positions run along the gap from the apex, and the jet angle is from the circumference.
    """

    outer_radius_m: float = 0.0125
    inlet_position_m: float = 0.0078
    stator_apex_rad: float = math.radians(90)
    rotor_apex_rad: float = math.radians(102)
    jet_angle_rad: float = math.radians(30)
    air: Air = THESIS_AIR

    def __post_init__(self) -> None:
        positive(outer_radius_m=self.outer_radius_m, inlet_position_m=self.inlet_position_m)
        ascending(
            zero=0.0,
            stator_apex_rad=self.stator_apex_rad,
            rotor_apex_rad=self.rotor_apex_rad,
            flat=math.pi,
        )
        ascending(zero=0.0, jet_angle_rad=self.jet_angle_rad, right_angle=math.pi / 2)
        ascending(inlet_position_m=self.inlet_position_m, outlet_position_m=self.outlet_position_m)

    @property
    def outlet_position_m(self) -> float:
        """The position of the rim."""
        return self.outer_radius_m / self._radius_per_position

    def section_m2(self, lift_m: float, position_m: float) -> float:
        """Return the flow area at a position."""
        half_wedge = (self.rotor_apex_rad - self.stator_apex_rad) / 4
        walls = 1 / math.sin(self.rotor_apex_rad / 2) + 1 / math.sin(self.stator_apex_rad / 2)
        width_m = 2 * lift_m / (math.cos(half_wedge) * walls)
        width_m += 2 * math.tan(half_wedge) * (self.outlet_position_m - position_m)
        return math.tau * position_m * self._radius_per_position * width_m

    def pressure_abs_pa(self, mass_flow_kg_s: float, lift_m: float, position_m: float) -> float:
        """Return the pressure at a position, for the nozzle flow plus the air that it entrains."""
        positive(mass_flow_kg_s=mass_flow_kg_s, lift_m=lift_m)
        require(
            self.inlet_position_m * 0.999 <= position_m <= self.outlet_position_m * 1.001,
            f"the position {position_m * 1e3:g} mm is outside the outer zone",
            f"Give {self.inlet_position_m * 1e3:.4g} to {self.outlet_position_m * 1e3:.4g} mm",
        )

        def mach_squared(at_m: float) -> float:
            """The isothermal Mach number, squared, that the flow has at ambient pressure."""
            flux = mass_flow_kg_s / (self.section_m2(lift_m, at_m) * self.air.ambient_abs_pa)
            return flux**2 * self.air.pressure_per_density_j_kg

        inlet, outlet = mach_squared(self.inlet_position_m), mach_squared(self.outlet_position_m)
        require(outlet < 1, "the flow chokes at the rim", "Give more lift or less flow")
        swirl = inlet / math.tan(self.jet_angle_rad) ** 2
        swirl_left = (self.inlet_position_m / self.outlet_position_m) ** 2
        swirl /= _subsonic_root(inlet + swirl * (1 - swirl_left), outlet)
        energy = outlet + swirl * (swirl_left - (self.inlet_position_m / position_m) ** 2)
        ratio_squared = _subsonic_root(mach_squared(position_m), energy)
        return self.air.ambient_abs_pa * math.sqrt(ratio_squared)

    def load_n(self, mass_flow_kg_s: float, lift_m: float) -> float:
        """Return the axial load of the outer zone."""

        def force_density(position_m: float) -> float:
            pressure = self.pressure_abs_pa(mass_flow_kg_s, lift_m, position_m)
            return (pressure - self.air.ambient_abs_pa) * math.tau * position_m

        force = integrate(force_density, self.inlet_position_m, self.outlet_position_m)
        return force * self._radius_per_position**2

    @cached_property
    def _radius_per_position(self) -> float:
        return math.sin((self.stator_apex_rad + self.rotor_apex_rad) / 4)


def _subsonic_root(mach_squared: float, energy: float) -> float:
    """Return the larger q of mach²/q + ln q = energy, by Newton's method from above."""
    require(
        energy > 1 + math.log(mach_squared),
        "the flow chokes in the gap",
        "Give less flow or another lift",
    )
    log_q = energy
    for _ in range(60):
        kinetic = mach_squared * math.exp(-log_q)
        change = (kinetic + log_q - energy) / (1 - kinetic)
        log_q -= change
        if change < 1e-14:
            break
    return math.exp(log_q)


class StagedStop(NamedTuple):
    """Braking at the holding supply. The time is infinite if the brake cannot stop the rotor."""

    time_s: float
    final_speed_rad_s: float
    air_used_kg: float
    least_brake_n_m: float


@dataclass(frozen=True)
class AirRotor:
    """The rotor with radial grooves and its nozzles. The defaults are the thesis's.

    `jet_coefficient` is the jet's speed over the loss-free one, and the figure to calibrate.
    `entrainment` is the air drawn in over the nozzle flow, and `suction_share` the part of the
    outer zone's load that the inner zone takes back; both were measured at one point only.
    """

    gap: TaperedGap = TaperedGap()
    nozzles: int = 4
    nozzle_diameter_m: float = 0.00071
    flow_coefficient: float = 0.83
    jet_coefficient: float = 0.806
    groove_inlet_radius_m: float = 0.006
    groove_outlet_radius_m: float = 0.009
    entrainment: float = 0.31
    suction_share: float = 0.56

    def __post_init__(self) -> None:
        positive(nozzles=self.nozzles, nozzle_diameter_m=self.nozzle_diameter_m)
        fraction(flow_coefficient=self.flow_coefficient, jet_coefficient=self.jet_coefficient)
        positive(
            groove_inlet_radius_m=self.groove_inlet_radius_m,
            groove_outlet_radius_m=self.groove_outlet_radius_m,
        )
        not_negative(entrainment=self.entrainment, suction_share=self.suction_share)
        ascending(suction_share=self.suction_share, one=1.0)

    def mass_flow_kg_s(self, supply_abs_pa: float) -> float:
        """Return the flow through the nozzles."""
        air = self.gap.air
        return self._throat_area_m2 * air.nozzle_flux_kg_s_m2(supply_abs_pa, air.ambient_abs_pa)

    def runaway_speed_rad_s(self, supply_abs_pa: float) -> float:
        """Return the speed with no drag at all. Curved blades can run faster."""
        jet_m_s = self.jet_coefficient * self.gap.air.jet_speed_m_s(supply_abs_pa)
        swirl_m2_s = jet_m_s * math.cos(self.gap.jet_angle_rad) * self.groove_inlet_radius_m
        return swirl_m2_s / self.groove_outlet_radius_m**2

    def drive_torque_n_m(self, speed_rad_s: float, supply_abs_pa: float) -> float:
        """Return the jets' torque by Euler's equation; negative above runaway."""
        slip_rad_s = self.runaway_speed_rad_s(supply_abs_pa) - speed_rad_s
        return self.mass_flow_kg_s(supply_abs_pa) * self.groove_outlet_radius_m**2 * slip_rad_s

    def windage_torque_n_m(self, speed_rad_s: float) -> float:
        """Return the drag of one free face in laminar flow, which errs low at high speed."""
        air = self.gap.air
        shear = math.sqrt(air.density_kg_m3 * air.viscosity_pa_s * abs(speed_rad_s))
        return 0.97 * shear * speed_rad_s * self.gap.outer_radius_m**4

    def torque_n_m(self, speed_rad_s: float, supply_abs_pa: float) -> float:
        """Return drive less windage."""
        drive_n_m = self.drive_torque_n_m(speed_rad_s, supply_abs_pa)
        return drive_n_m - self.windage_torque_n_m(speed_rad_s)

    def speed_rad_s(self, supply_abs_pa: float, load_torque_n_m: float = 0.0) -> float:
        """Return the steady speed; zero if the load stalls the rotor."""
        not_negative(supply_abs_pa=supply_abs_pa, load_torque_n_m=load_torque_n_m)
        if self.torque_n_m(0.0, supply_abs_pa) <= load_torque_n_m:
            return 0.0
        return find_root(
            lambda speed: self.torque_n_m(speed, supply_abs_pa) - load_torque_n_m,
            0.0,
            self.runaway_speed_rad_s(supply_abs_pa),
        )

    def supply_for_speed_abs_pa(self, speed_rad_s: float, load_torque_n_m: float = 0.0) -> float:
        """Return the supply that holds a speed; infinite if 10 MPa does not."""
        not_negative(speed_rad_s=speed_rad_s, load_torque_n_m=load_torque_n_m)

        def surplus_n_m(supply_abs_pa: float) -> float:
            return self.torque_n_m(speed_rad_s, supply_abs_pa) - load_torque_n_m

        if surplus_n_m(1e7) < 0:
            return math.inf
        return find_root(surplus_n_m, self.gap.air.ambient_abs_pa, 1e7)

    def holding_supply_abs_pa(self, weight_n: float, lift_m: float) -> float:
        """Return the least supply that carries the rotor at a lift; infinite if none does."""
        positive(weight_n=weight_n, lift_m=lift_m)
        air, most_kg_s = self.gap.air, self._subsonic_flow_kg_s(lift_m)

        def surplus_n(flow_kg_s: float) -> float:
            return self.gap.load_n(flow_kg_s, lift_m) * (1 - self.suction_share) - weight_n

        if surplus_n(most_kg_s) < 0:
            return math.inf
        least_kg_s = 1e-4 * most_kg_s
        if surplus_n(least_kg_s) < 0:
            least_kg_s = find_root(surplus_n, least_kg_s, most_kg_s)
        flux = least_kg_s / (1 + self.entrainment) / self._throat_area_m2
        return air.nozzle_supply_abs_pa(flux, air.ambient_abs_pa)

    def lift_m(self, supply_abs_pa: float, weight_n: float) -> float:
        """Return the lift; zero where the flow cannot carry the weight without choking."""
        positive(weight_n=weight_n)
        flow_kg_s = self.mass_flow_kg_s(supply_abs_pa) * (1 + self.entrainment)
        if flow_kg_s == 0:
            return 0.0

        def surplus_n(lift_m: float) -> float:
            return self.gap.load_n(flow_kg_s, lift_m) * (1 - self.suction_share) - weight_n

        most_m = self.gap.outer_radius_m
        require(
            flow_kg_s < self._subsonic_flow_kg_s(most_m),
            "the nozzles give more air than the gap can pass",
            "Reduce the supply or the nozzles",
        )
        low_m = find_root(lambda lift: self._subsonic_flow_kg_s(lift) - flow_kg_s, 0.0, most_m)
        if surplus_n(low_m) <= 0:
            return 0.0
        high_m = 2 * low_m
        while surplus_n(high_m) > 0:
            low_m, high_m = high_m, 2 * high_m
        return find_root(surplus_n, low_m, high_m)

    def staged_stop(
        self, speed_rad_s: float, holding_abs_pa: float, brake_n_m: float, inertia_kg_m2: float
    ) -> StagedStop:
        """Reduce to the holding supply and brake; only then may the air be shut off.

        The holding air still drives, so the brake must beat its torque on a stopped rotor.
        """
        positive(inertia_kg_m2=inertia_kg_m2)
        not_negative(speed_rad_s=speed_rad_s, brake_n_m=brake_n_m)
        stall_n_m = self.torque_n_m(0.0, holding_abs_pa)
        if brake_n_m <= stall_n_m:
            final_rad_s = self.speed_rad_s(holding_abs_pa, brake_n_m)
            return StagedStop(math.inf, final_rad_s, math.inf, stall_n_m)
        # Over the logarithm of the net torque, the slow end of a marginal stop is smooth.
        least_n_m = brake_n_m - stall_n_m
        slope = (stall_n_m - self.torque_n_m(speed_rad_s, holding_abs_pa)) / (speed_rad_s or 1.0)
        knee_rad_s = least_n_m / slope if slope else 1.0

        def seconds(log_speed: float) -> float:
            speed = knee_rad_s * math.expm1(log_speed)
            net_n_m = brake_n_m - self.torque_n_m(speed, holding_abs_pa)
            return inertia_kg_m2 * (speed + knee_rad_s) / net_n_m

        time_s = integrate(seconds, 0.0, math.log1p(speed_rad_s / knee_rad_s))
        return StagedStop(time_s, 0.0, time_s * self.mass_flow_kg_s(holding_abs_pa), stall_n_m)

    @cached_property
    def _throat_area_m2(self) -> float:
        return self.flow_coefficient * self.nozzles * math.pi * self.nozzle_diameter_m**2 / 4

    def _subsonic_flow_kg_s(self, lift_m: float) -> float:
        """Return a flow that is safely short of choking at the rim and at the swirling inlet."""
        gap, air = self.gap, self.gap.air
        rim_m2 = 0.95 * gap.section_m2(lift_m, gap.outlet_position_m)
        inlet_m2 = gap.section_m2(lift_m, gap.inlet_position_m) * math.sin(gap.jet_angle_rad)
        section_m2 = min(rim_m2, 0.6 * inlet_m2)
        return section_m2 * air.ambient_abs_pa / math.sqrt(air.pressure_per_density_j_kg)

"""The swirl turbine with counter-rotating runners (Brno University of Technology, 2012).

The thesis covers one operating point. Torque off that point, and so runaway, is an assumed
straight line through the locked-runner torque.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from shaftguard.models._checks import ascending, fraction, not_negative, positive, require
from shaftguard.models.constants import GRAVITY_M_S2, RAD_S_PER_RPM
from shaftguard.models.oil import WATER_DENSITY_KG_M3

OVERLOAD_FACTOR = 1.25
_WATER_WEIGHT_N_M3 = WATER_DENSITY_KG_M3 * GRAVITY_M_S2


def similar_head_m(unit_flow: float, diameter_m: float, flow_m3_s: float) -> float:
    """Return the head at which a runner of unit flow Q11 passes a flow."""
    positive(unit_flow=unit_flow, diameter_m=diameter_m)
    return (flow_m3_s / (unit_flow * diameter_m**2)) ** 2


def share_head_m(net_head_m: float, unit_flows: Sequence[float]) -> tuple[float, ...]:
    """Return the heads of equal runners in series, which all pass the same flow."""
    not_negative(net_head_m=net_head_m)
    resistances = [similar_head_m(unit_flow, 1.0, 1.0) for unit_flow in unit_flows]
    return tuple(net_head_m * resistance / sum(resistances) for resistance in resistances)


def closing_head_rise_m(pipe_length_m: float, velocity_m_s: float, closing_time_s: float) -> float:
    """Return the head that stopping a rigid water column evenly adds."""
    positive(closing_time_s=closing_time_s)
    return pipe_length_m * velocity_m_s / (GRAVITY_M_S2 * closing_time_s)


@dataclass(frozen=True)
class Stage:
    """One runner at its rated point. Give `runaway_ratio` where it has been measured."""

    head_m: float
    flow_m3_s: float
    speed_rad_s: float
    efficiency: float
    diameter_m: float
    hub_diameter_m: float
    runaway_ratio: float | None = None

    def __post_init__(self) -> None:
        positive(head_m=self.head_m, flow_m3_s=self.flow_m3_s, speed_rad_s=self.speed_rad_s)
        fraction(efficiency=self.efficiency)
        not_negative(hub_diameter_m=self.hub_diameter_m)
        ascending(hub_diameter_m=self.hub_diameter_m, diameter_m=self.diameter_m)
        if self.runaway_ratio is not None:
            ascending(one=1.0, runaway_ratio=self.runaway_ratio, infinity=math.inf)
        require(
            self.locked_factor > 1,
            f"a specific speed of {self.specific_speed_rpm:.0f} rpm is beyond the torque fit",
            "Check the speed, flow and head, or give the runaway ratio",
        )

    @classmethod
    def from_unit_values(
        cls,
        unit_flow: float,
        unit_speed_rpm: float,
        head_m: float,
        efficiency: float,
        diameter_m: float,
        hub_diameter_m: float,
    ) -> "Stage":
        """Scale a model test, given as Q11 in m^0.5/s and n11 in rpm·m^0.5, to a head and size."""
        positive(
            unit_flow=unit_flow, unit_speed_rpm=unit_speed_rpm, head_m=head_m, diameter_m=diameter_m
        )
        flow_m3_s = unit_flow * diameter_m**2 * math.sqrt(head_m)
        speed_rad_s = unit_speed_rpm * RAD_S_PER_RPM * math.sqrt(head_m) / diameter_m
        return cls(head_m, flow_m3_s, speed_rad_s, efficiency, diameter_m, hub_diameter_m)

    @property
    def hydraulic_power_w(self) -> float:
        """The power of the water."""
        return _WATER_WEIGHT_N_M3 * self.flow_m3_s * self.head_m

    @property
    def power_w(self) -> float:
        """The rated power at the shaft."""
        return self.efficiency * self.hydraulic_power_w

    @cached_property
    def rated_torque_n_m(self) -> float:
        """The torque at the rated point."""
        return self.power_w / self.speed_rad_s

    @property
    def design_torque_n_m(self) -> float:
        """The torque at 25 % overload."""
        return OVERLOAD_FACTOR * self.rated_torque_n_m

    @property
    def peak_torque_n_m(self) -> float:
        """The torque that shaft and keys must stand: overload on a locked runner."""
        return self.locked_factor * self.design_torque_n_m

    @property
    def specific_speed_rpm(self) -> float:
        """3.65 n √(Q η) / H^0.75."""
        useful = math.sqrt(self.flow_m3_s * self.efficiency)
        return 3.65 * self.speed_rad_s / RAD_S_PER_RPM * useful / math.pow(self.head_m, 0.75)

    @cached_property
    def locked_factor(self) -> float:
        """Locked-runner over rated torque: from the runaway ratio, or else an empirical fit."""
        if self.runaway_ratio is not None:
            return self.runaway_ratio / (self.runaway_ratio - 1)
        return 3.3686 * math.pow(self.specific_speed_rpm, -0.107343)

    def torque_n_m(self, speed_rad_s: float, head_m: float) -> float:
        """Return the torque at a speed and stage head. It has no drag at zero head."""
        head, factor = max(head_m, 0.0) / self.head_m, self.locked_factor
        droop = (factor - 1) * speed_rad_s / self.speed_rad_s * math.sqrt(head)
        return self.rated_torque_n_m * (factor * head - droop)

    def thrust_n(self, head_m: float) -> float:
        """Return the axial thrust at a stage head."""
        annulus_m2 = math.pi / 4 * (self.diameter_m**2 - self.hub_diameter_m**2)
        return annulus_m2 * _WATER_WEIGHT_N_M3 * head_m

    def runaway_speed_rad_s(self, head_m: float) -> float:
        """Return the speed with no load. The whole net head on one stage gives the bound."""
        not_negative(head_m=head_m)
        ratio = self.locked_factor / (self.locked_factor - 1)
        return self.speed_rad_s * ratio * math.sqrt(head_m / self.head_m)

    def time_constant_s(self, inertia_kg_m2: float) -> float:
        """Return the time constant of the approach to runaway at rated head."""
        positive(inertia_kg_m2=inertia_kg_m2)
        locked_n_m = self.locked_factor * self.rated_torque_n_m
        return inertia_kg_m2 * self.runaway_speed_rad_s(self.head_m) / locked_n_m

    def speed_after_load_loss_rad_s(self, time_s: float, inertia_kg_m2: float) -> float:
        """Return the speed some time after all load is lost at the rated point."""
        runaway = self.runaway_speed_rad_s(self.head_m)
        decay = math.exp(-time_s / self.time_constant_s(inertia_kg_m2))
        return runaway - (runaway - self.speed_rad_s) * decay

    def time_to_speed_s(self, speed_rad_s: float, inertia_kg_m2: float) -> float:
        """Return how soon after a loss of load a speed is reached; infinite beyond runaway."""
        runaway = self.runaway_speed_rad_s(self.head_m)
        if speed_rad_s >= runaway:
            return math.inf
        decay = (runaway - self.speed_rad_s) / (runaway - speed_rad_s)
        return self.time_constant_s(inertia_kg_m2) * max(math.log(decay), 0.0)


@dataclass(frozen=True)
class SwirlTurbine:
    """Two runners in series on independent shafts. Both speeds count as positive."""

    first: Stage
    second: Stage

    @property
    def net_head_m(self) -> float:
        """The rated head across both stages."""
        return self.first.head_m + self.second.head_m

    @property
    def efficiency(self) -> float:
        """The overall efficiency at the rated point."""
        water_w = self.first.hydraulic_power_w + self.second.hydraulic_power_w
        return (self.first.power_w + self.second.power_w) / water_w

    def heads_m(self, net_head_m: float) -> tuple[float, float]:
        """Return the stage heads, keeping the rated split.

        In truth a runaway stage hands head to the other, so trip both shafts together.
        """
        share = net_head_m / self.net_head_m
        return share * self.first.head_m, share * self.second.head_m

    def torques_n_m(
        self, first_rad_s: float, second_rad_s: float, net_head_m: float
    ) -> tuple[float, float]:
        """Return both torques. A valve at opening y leaves y² of the net head."""
        first_m, second_m = self.heads_m(net_head_m)
        return (
            self.first.torque_n_m(first_rad_s, first_m),
            self.second.torque_n_m(second_rad_s, second_m),
        )

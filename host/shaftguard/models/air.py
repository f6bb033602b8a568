"""Air as an ideal gas: its state, flow through a nozzle, and the reserve in a receiver."""

import math
from dataclasses import dataclass

from shaftguard.models._checks import not_negative, positive
from shaftguard.models.constants import AMBIENT_PA, ZERO_CELSIUS_K

GAS_CONSTANT_J_KG_K = 287.04
SPECIFIC_HEAT_J_KG_K = 1005.0
GAMMA = 1.4
CRITICAL_PRESSURE_RATIO: float = (2 / (GAMMA + 1)) ** (GAMMA / (GAMMA - 1))
_EXPANSION_EXPONENT = (GAMMA - 1) / GAMMA


def air_viscosity_pa_s(temperature_k: float) -> float:
    """Return the dynamic viscosity of air (Sutherland's law)."""
    positive(temperature_k=temperature_k)
    ratio = temperature_k / ZERO_CELSIUS_K
    return 1.716e-5 * math.pow(ratio, 1.5) * 383.55 / (temperature_k + 110.4)


@dataclass(frozen=True)
class Air:
    """The air in and around a bearing. The defaults are those of Matějka's tables."""

    temperature_k: float = 293.0
    viscosity_pa_s: float = 1.824e-5
    ambient_abs_pa: float = AMBIENT_PA

    def __post_init__(self) -> None:
        positive(**vars(self))

    @classmethod
    def at(cls, temperature_k: float, ambient_abs_pa: float = AMBIENT_PA) -> "Air":
        """Return air at a temperature, with the viscosity that goes with it."""
        return cls(temperature_k, air_viscosity_pa_s(temperature_k), ambient_abs_pa)

    @property
    def pressure_per_density_j_kg(self) -> float:
        """R·T."""
        return GAS_CONSTANT_J_KG_K * self.temperature_k

    @property
    def density_kg_m3(self) -> float:
        """The density at ambient pressure."""
        return self.ambient_abs_pa / self.pressure_per_density_j_kg

    def nozzle_flux_kg_s_m2(self, supply_abs_pa: float, back_abs_pa: float) -> float:
        """Return the mass flow per unit of effective throat area, choked or not."""
        if supply_abs_pa <= back_abs_pa:
            return 0.0
        ratio = max(back_abs_pa / supply_abs_pa, CRITICAL_PRESSURE_RATIO)
        return supply_abs_pa * self.unchoked_flux_s_m(ratio)

    def unchoked_flux_s_m(self, pressure_ratio: float) -> float:
        """Return flux over supply pressure by the subsonic formula, at any back-to-supply ratio."""
        cooling = 1 - math.pow(pressure_ratio, _EXPANSION_EXPONENT)
        energy = 2 * cooling / (_EXPANSION_EXPONENT * self.pressure_per_density_j_kg)
        return math.pow(pressure_ratio, 1 / GAMMA) * math.sqrt(energy)

    def nozzle_supply_abs_pa(self, flux_kg_s_m2: float, back_abs_pa: float) -> float:
        """Return the supply that drives a flux: the inverse of `nozzle_flux_kg_s_m2`."""
        choked_abs_pa = flux_kg_s_m2 / self.unchoked_flux_s_m(CRITICAL_PRESSURE_RATIO)
        if choked_abs_pa * CRITICAL_PRESSURE_RATIO >= back_abs_pa:
            return choked_abs_pa
        # The subsonic formula is a quadratic in the ratio of supply to throat temperature.
        term = (flux_kg_s_m2 / back_abs_pa) ** 2 * self.pressure_per_density_j_kg
        temperature_ratio = (1 + math.sqrt(1 + 2 * _EXPANSION_EXPONENT * term)) / 2
        return back_abs_pa * math.pow(temperature_ratio, 1 / _EXPANSION_EXPONENT)

    def jet_speed_m_s(self, supply_abs_pa: float) -> float:
        """Return the speed of a loss-free jet that expands to ambient pressure."""
        if supply_abs_pa <= self.ambient_abs_pa:
            return 0.0
        cooling = 1 - math.pow(self.ambient_abs_pa / supply_abs_pa, _EXPANSION_EXPONENT)
        return math.sqrt(2 * SPECIFIC_HEAT_J_KG_K * self.temperature_k * cooling)


ROOM_AIR = Air()


@dataclass(frozen=True)
class Receiver:
    """An air receiver behind a check valve, emptying isothermally."""

    volume_m3: float
    air: Air = ROOM_AIR

    def __post_init__(self) -> None:
        positive(volume_m3=self.volume_m3)

    def pressure_rate_pa_s(self, net_inflow_kg_s: float) -> float:
        """Return how fast the pressure rises."""
        return net_inflow_kg_s * self.air.pressure_per_density_j_kg / self.volume_m3

    def reserve_s(self, start_pa: float, least_pa: float, mass_flow_kg_s: float) -> float:
        """Return how long it stays above a pressure. The largest flow gives the safe figure."""
        positive(mass_flow_kg_s=mass_flow_kg_s)
        return max(start_pa - least_pa, 0.0) / self.pressure_rate_pa_s(mass_flow_kg_s)


def receiver_volume_m3(
    reserve_s: float, usable_drop_pa: float, mass_flow_kg_s: float, air: Air = ROOM_AIR
) -> float:
    """Return the volume that delivers a flow for a time within a pressure drop."""
    positive(usable_drop_pa=usable_drop_pa)
    not_negative(reserve_s=reserve_s, mass_flow_kg_s=mass_flow_kg_s)
    return reserve_s * mass_flow_kg_s * air.pressure_per_density_j_kg / usable_drop_pa

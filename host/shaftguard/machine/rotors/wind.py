"""A wind rotor, stopped by its brake or by feathering its blades."""

import math
from functools import cached_property
from typing import Literal

from pydantic import Field

from shaftguard.files.schema import Angle, Length, Velocity
from shaftguard.machine.input import Delay
from shaftguard.machine.rotors.base import Rotor
from shaftguard.models.wind import WindRotor


class WindTurbineRotor(Rotor):
    """A wind rotor. Its valve is the pitch, and its worst fault a lost generator in a gust."""

    kind: Literal["wind"]
    radius: Length = Field(gt=0, description="To the blade tip.")
    best_speed_ratio: float = Field(8.1, gt=0, description="Tip over wind speed at best power.")
    power_scale: float = Field(1.0, gt=0, le=1.3, description="Scales the generic power curve.")
    wind_speed: Velocity = Field(gt=0, le=100, description="The wind at rated power.")
    gust_speed: Velocity | None = Field(
        None, gt=0, le=100, description="The wind that a stop must master. By default `wind_speed`."
    )
    feather_angle: Angle = Field(
        0.0, ge=0, le=math.pi / 2 + 1e-9, description="The pitch after a trip; 0 for fixed blades."
    )
    valve_dead_time: Delay = Field(0.0, description="From the permit dropping to pitching.")
    valve_closing_time: Delay = Field(0.0, description="From working pitch to `feather_angle`.")

    @cached_property
    def wind_rotor(self) -> WindRotor:
        """The model."""
        return WindRotor(self.radius, self.best_speed_ratio, self.power_scale)

    @property
    def gust_m_s(self) -> float:
        """The worst wind."""
        return max(self.gust_speed or 0.0, self.wind_speed)

    @property
    def runaway_rad_s(self) -> float:
        return self.wind_rotor.runaway_speed_rad_s(self.gust_m_s)

    def pitch_rad(self, opening: float) -> float:
        """Return the blades' pitch at an opening."""
        return (1 - opening) * self.feather_angle

    def drive_torque_n_m(self, speed_rad_s: float, opening: float) -> float:
        return self.wind_rotor.torque_n_m(speed_rad_s, self.wind_speed, self.pitch_rad(opening))

    def worst_torque_n_m(self, speed_rad_s: float, opening: float) -> float:
        """A stalled blade pulls harder in less wind, so take the worse of the two winds."""
        in_gust = self.wind_rotor.torque_n_m(speed_rad_s, self.gust_m_s, self.pitch_rad(opening))
        return max(in_gust, self.drive_torque_n_m(speed_rad_s, opening))

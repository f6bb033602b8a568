"""One runner of a swirl turbine."""

from functools import cached_property
from typing import Literal

from pydantic import Field

from shaftguard.files.schema import Length, Ratio, VolumeFlow
from shaftguard.machine.rotors.base import Rotor
from shaftguard.models.swirl import Stage


class SwirlRotor(Rotor):
    """One runner of a swirl turbine. Its worst fault is a lost load at its rated head."""

    kind: Literal["swirl"]
    head: Length = Field(gt=0, description="Across this stage.")
    flow: VolumeFlow = Field(gt=0, description="At the rated point.")
    efficiency: Ratio = Field(gt=0, le=1, description="At the rated point.")
    diameter: Length = Field(gt=0, description="Of the runner.")
    hub_diameter: Length = Field(ge=0, description="Of its hub.")
    runaway_ratio: float | None = Field(
        None, gt=1, description="Runaway over rated speed, if measured. By default estimated."
    )

    @cached_property
    def stage(self) -> Stage:
        """The model."""
        return Stage(
            self.head,
            self.flow,
            self.rated_rad_s,
            self.efficiency,
            self.diameter,
            self.hub_diameter,
            self.runaway_ratio,
        )

    @property
    def runaway_rad_s(self) -> float:
        return self.stage.runaway_speed_rad_s(self.head)

    def drive_torque_n_m(self, speed_rad_s: float, opening: float) -> float:
        return self.stage.torque_n_m(speed_rad_s, self.head * opening**2)

"""`[shaft.NAME.backup]`: the centrifugal switch that stands behind the electronic trip."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shaftguard.files.schema import Force, Length, Mass, Ratio, Section, Stiffness
from shaftguard.machine.fields import require_rising
from shaftguard.models.spring import Spring
from shaftguard.models.switch import Bolt, Rocker, Segment, Striker


class Coil(Section):
    """The striker's compression spring as made, in stainless 1.4310, for EN 13906-1's checks."""

    wire_diameter: Length = Field(gt=0, description="The wire.")
    mean_diameter: Length = Field(gt=0, description="The coil, to the middle of the wire.")
    active_coils: float = Field(gt=0, le=1000, description="Without the two closed ends.")
    free_length: Length = Field(gt=0, description="With no load.")
    installed_length: Length = Field(gt=0, description="With the striker on its seat.")

    @cached_property
    def spring(self) -> Spring:
        """The model."""
        return Spring(self.wire_diameter, self.mean_diameter, self.active_coils, self.free_length)


class Backup(Section):
    """Keys of every kind of backup."""

    mass: Mass = Field(gt=0, description="The mass that flies out.")
    radius: Length = Field(gt=0, description="From the shaft's axis to its centre of mass.")
    spring_rate: Stiffness = Field(gt=0, description="The spring's rate.")
    preload: Force = Field(ge=0, description="The spring's force with the striker on its seat.")
    gap: Length = Field(gt=0, description="The striker's travel to the latch.")
    tolerance: Ratio = Field(
        0.03,
        gt=0,
        lt=0.5,
        description="How far the striking speed may stray. The electronic trip must act below "
        "this band, and a latch that drops outside it raises an alarm.",
    )
    spring: Coil | None = Field(None, description="The spring as made.")

    @cached_property
    def striker(self) -> Striker:
        """The model."""
        return self._build(
            mass_kg=self.mass,
            radius_m=self.radius,
            spring_rate_n_m=self.spring_rate,
            preload_n=self.preload,
            gap_m=self.gap,
        )

    @property
    def band_rad_s(self) -> tuple[float, float]:
        """The lowest and highest speed at which a healthy backup strikes."""
        speed = self.striker.trip_speed_rad_s
        return speed * (1 - self.tolerance), speed * (1 + self.tolerance)

    @abstractmethod
    def _build(self, **common: float) -> Striker: ...

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        stroke_m = self.striker.spring_stroke_m
        if coil := self.spring:
            require_rising(
                [
                    ("the spring's stroke", stroke_m),
                    ("installed_length", coil.installed_length),
                    ("free_length", coil.spring.free_length_m),
                ]
            )
        return self


class BoltBackup(Backup):
    """A bolt that slides outwards against a compression spring."""

    kind: Literal["bolt"]

    def _build(self, **common: float) -> Striker:
        return Bolt(**common)


class Hinged(Backup):
    """Keys of the rocker and the segment."""

    arm: Length = Field(gt=0, description="From the pivot to the centre of mass.")
    spring_arm: Length = Field(gt=0, description="From the pivot to the spring.")
    striker_arm: Length = Field(gt=0, description="From the pivot to the striking point.")

    def _arms(self) -> dict[str, float]:
        return {
            "arm_m": self.arm,
            "spring_arm_m": self.spring_arm,
            "striker_arm_m": self.striker_arm,
        }


class RockerBackup(Hinged):
    """A two-armed lever whose mass outweighs a countermass."""

    kind: Literal["rocker"]
    counter_mass: Mass = Field(gt=0, description="The mass on the other arm.")
    counter_radius: Length = Field(gt=0, description="From the shaft's axis to the countermass.")
    counter_arm: Length = Field(gt=0, description="From the pivot to the countermass.")

    def _build(self, **common: float) -> Striker:
        return Rocker(
            counter_mass_kg=self.counter_mass,
            counter_radius_m=self.counter_radius,
            counter_arm_m=self.counter_arm,
            **self._arms(),
            **common,
        )


class SegmentBackup(Hinged):
    """A hinged segment held in by a tension spring."""

    kind: Literal["segment"]

    def _build(self, **common: float) -> Striker:
        return Segment(**self._arms(), **common)


AnyBackup = Annotated[BoltBackup | RockerBackup | SegmentBackup, Field(discriminator="kind")]

"""The kinds of quantity, each with its SI unit."""

from enum import Enum


class Kind(Enum):
    """What a quantity measures. Where two kinds share a dimension, the usual one comes first."""

    SPEED = ("speed", "rad/s", "1500 rpm")
    ACCELERATION = ("acceleration", "rad/s^2", "50 rpm/s")
    FREQUENCY = ("frequency", "Hz", "400 Hz")
    TIME = ("time", "s", "200 ms")
    PRESSURE = ("pressure", "Pa", "2.5 bar")
    PRESSURE_DIFFERENCE = ("pressure difference", "Pa", "0.2 bar")
    TEMPERATURE = ("temperature", "K", "40 degC")
    TEMPERATURE_DIFFERENCE = ("temperature difference", "K", "2 K")
    LENGTH = ("length", "m", "50 mm")
    AREA = ("area", "m^2", "20 cm^2")
    PERMEABILITY = ("permeability", "m^2", "1.4e-15 m^2")
    VOLUME = ("volume", "m^3", "10 l")
    MASS = ("mass", "kg", "0.26 kg")
    FORCE = ("force", "N", "16.5 kN")
    TORQUE = ("torque", "N*m", "120 N*m")
    ENERGY = ("energy", "J", "5 kWh")
    POWER = ("power", "W", "50 kW")
    STIFFNESS = ("stiffness", "N/m", "3 N/mm")
    INERTIA = ("moment of inertia", "kg*m^2", "12 kg*m^2")
    VOLUME_FLOW = ("volume flow", "m^3/s", "4 l/min")
    MASS_FLOW = ("mass flow", "kg/s", "0.3 g/s")
    VELOCITY = ("velocity", "m/s", "12 m/s")
    LINEAR_ACCELERATION = ("linear acceleration", "m/s^2", "9.81 m/s^2")
    ANGLE = ("angle", "rad", "45 deg")
    VISCOSITY = ("dynamic viscosity", "Pa*s", "40 mPa*s")
    KINEMATIC_VISCOSITY = ("kinematic viscosity", "m^2/s", "46 cSt")
    HYDRAULIC_RESISTANCE = ("hydraulic resistance", "Pa*s/m^3", "8e11 Pa*s/m^3")
    DENSITY = ("density", "kg/m^3", "870 kg/m^3")
    VOLTAGE = ("voltage", "V", "3.3 V")
    CURRENT = ("current", "A", "12 mA")
    RESISTANCE = ("resistance", "ohm", "150 ohm")
    RATIO = ("ratio", "1", "110 %")

    def __init__(self, label: str, si_unit: str, example: str) -> None:
        self.label = label
        self.si_unit = si_unit
        self.example = example

    @property
    def usual_unit(self) -> str:
        """The unit in which engineers commonly state this kind."""
        return self.example.split(" ", 1)[1]


def difference_kind(kind: Kind) -> Kind:
    """Return the kind of a difference of two values, such as a hysteresis. It has no offset."""
    if kind is Kind.PRESSURE:
        return Kind.PRESSURE_DIFFERENCE
    if kind is Kind.TEMPERATURE:
        return Kind.TEMPERATURE_DIFFERENCE
    return kind

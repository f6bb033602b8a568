"""A calculator's result: figures, checks and curves, all held in SI."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from shaftguard.design.options import Input
from shaftguard.models.constants import RAD_S_PER_RPM

_CURVE_POINTS = 81


class Unit(NamedTuple):
    """How a value is shown, and how JSON carries it: in SI, but with speeds in rpm."""

    symbol: str
    si: float
    json_suffix: str
    json_si: float = 1.0


ONE = Unit("", 1.0, "")
RPM = Unit("rpm", RAD_S_PER_RPM, "_rpm", RAD_S_PER_RPM)
MM, UM, METRE = Unit("mm", 1e-3, "_m"), Unit("µm", 1e-6, "_m"), Unit("m", 1.0, "_m")
NEWTON, KN = Unit("N", 1.0, "_n"), Unit("kN", 1e3, "_n")
N_PER_MM, N_PER_UM = Unit("N/mm", 1e3, "_n_m"), Unit("N/µm", 1e6, "_n_m")
N_M, N_MM = Unit("N·m", 1.0, "_n_m"), Unit("N·mm", 1e-3, "_n_m")
BAR, MPA = Unit("bar", 1e5, "_pa"), Unit("MPa", 1e6, "_pa")
WATT, JOULE, KWH = Unit("W", 1.0, "_w"), Unit("J", 1.0, "_j"), Unit("kWh", 3.6e6, "_j")
SECOND, MS, HOUR = Unit("s", 1.0, "_s"), Unit("ms", 1e-3, "_s"), Unit("h", 3600.0, "_s")
LITRE, L_PER_MIN = Unit("l", 1e-3, "_m3"), Unit("l/min", 1 / 6e4, "_m3_s")
M3_PER_S, G_PER_S = Unit("m³/s", 1.0, "_m3_s"), Unit("g/s", 1e-3, "_kg_s")
HERTZ, KELVIN, MPA_S = Unit("Hz", 1.0, "_hz"), Unit("K", 1.0, "_k"), Unit("mPa·s", 1e-3, "_pa_s")


class Figure(NamedTuple):
    """One result. Its JSON key comes from its label, so a label is part of the interface."""

    label: str
    value: float
    unit: Unit
    estimate: bool


class Check(NamedTuple):
    """A value that must keep a limit."""

    label: str
    value: float
    limit: float
    at_most: bool
    unit: Unit
    remedy: str

    @property
    def passed(self) -> bool:
        """Whether it does."""
        return self.value <= self.limit if self.at_most else self.value >= self.limit


class Axis(NamedTuple):
    """What an axis shows."""

    label: str
    unit: Unit


class Chart(NamedTuple):
    """Curves over one axis, with named levels across them and named marks along it."""

    x_axis: Axis
    y_axis: Axis
    xs: list[float]
    curves: dict[str, list[float]]
    levels: Mapping[str, float]
    marks: Mapping[str, float]


@dataclass
class Sheet:
    """What a calculator found."""

    title: str
    inputs: list[Input] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether every check passes."""
        return all(check.passed for check in self.checks)

    def add(self, label: str, value: float, unit: Unit = ONE, *, estimate: bool = False) -> None:
        """Add a figure. An estimate rests on a model that nothing here validates."""
        self.figures.append(Figure(label, value, unit, estimate))

    def at_least(self, label: str, value: float, limit: float, unit: Unit, remedy: str) -> None:
        """Add a check against a lower limit."""
        self.checks.append(Check(label, value, limit, False, unit, remedy))

    def at_most(self, label: str, value: float, limit: float, unit: Unit, remedy: str) -> None:
        """Add a check against an upper limit."""
        self.checks.append(Check(label, value, limit, True, unit, remedy))

    def chart(
        self,
        x_axis: Axis,
        span: tuple[float, float],
        y_axis: Axis,
        curves: Mapping[str, Callable[[float], float]],
        levels: Mapping[str, float] | None = None,
        marks: Mapping[str, float] | None = None,
    ) -> None:
        """Add a chart by sampling functions over a span."""
        low, high = span
        xs = [low + (high - low) * index / (_CURVE_POINTS - 1) for index in range(_CURVE_POINTS)]
        sampled = {name: [curve(x) for x in xs] for name, curve in curves.items()}
        self.charts.append(Chart(x_axis, y_axis, xs, sampled, levels or {}, marks or {}))

    def as_json(self) -> dict[str, object]:
        """Return the sheet for a program to read. An infinite value becomes null."""
        return {
            "format": 1,
            "title": self.title,
            "ok": self.ok,
            "inputs": {each.flag.removeprefix("--"): each.text for each in self.inputs},
            "values": {
                _key(each.label, each.unit): _number(each.value, each.unit) for each in self.figures
            },
            "estimates": [_key(each.label, each.unit) for each in self.figures if each.estimate],
            "checks": [_check_json(check) for check in self.checks],
            "charts": [_chart_json(chart) for chart in self.charts],
            "notes": self.notes,
        }


def _key(label: str, unit: Unit) -> str:
    return re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_") + unit.json_suffix


def _number(value: float, unit: Unit) -> float | None:
    return value / unit.json_si if math.isfinite(value) else None


def _check_json(check: Check) -> dict[str, object]:
    return {
        "name": _key(check.label, check.unit),
        "passed": check.passed,
        "value": _number(check.value, check.unit),
        "at_most" if check.at_most else "at_least": _number(check.limit, check.unit),
        "remedy": None if check.passed else check.remedy,
    }


def _chart_json(chart: Chart) -> dict[str, object]:
    return {
        "x_name": _key(*chart.x_axis),
        "y_name": _key(*chart.y_axis),
        "x": [_number(x, chart.x_axis.unit) for x in chart.xs],
        "curves": {
            name: [_number(y, chart.y_axis.unit) for y in ys] for name, ys in chart.curves.items()
        },
    }

"""Quantities as people write them, turned into SI once, at the edge."""

from shaftguard.models.constants import AMBIENT_PA
from shaftguard.units.convert import RPM, from_si, kind_of, parse, to_si
from shaftguard.units.kinds import Kind, difference_kind
from shaftguard.units.numbers import parse_number, split

__all__ = [
    "AMBIENT_PA",
    "RPM",
    "Kind",
    "difference_kind",
    "from_si",
    "kind_of",
    "parse",
    "parse_number",
    "split",
    "to_si",
]

"""Argument checks. A keyword's name is the argument's name, so the message can quote it."""

import math
from itertools import pairwise

from shaftguard.errors import InputError


def require(holds: bool, cause: str, remedy: str) -> None:
    """Raise InputError unless the condition holds."""
    if not holds:
        raise InputError(f"{cause}. {remedy}.")


def positive(**values: float) -> None:
    """Refuse zero, negative, infinite and undefined values."""
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}. Give a finite value above zero.")


def not_negative(**values: float) -> None:
    """Refuse negative, infinite and undefined values."""
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise InputError(f"{name} is {value:g}. Give a finite value of zero or more.")


def fraction(**values: float) -> None:
    """Refuse values that are not above 0 and at most 1."""
    for name, value in values.items():
        if not 0 < value <= 1:
            raise InputError(f"{name} is {value:g}. Give a value above 0 and at most 1.")


def ascending(**values: float) -> None:
    """Refuse values that do not rise strictly in the order given."""
    for lower, upper in pairwise(values):
        if not values[lower] < values[upper]:
            raise InputError(
                f"{lower} ({values[lower]:g}) is not below {upper} ({values[upper]:g}). "
                "Reduce the first or raise the second."
            )

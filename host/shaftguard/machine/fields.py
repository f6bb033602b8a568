"""Small pieces that several tables of the machine file share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

from shaftguard.errors import InputError
from shaftguard.units import Kind, parse
from shaftguard.units.numbers import quote

LONGEST_TIME_S = 86_400.0


@dataclass(frozen=True)
class Takes:
    """Tells the manual what a key with its own parser takes."""

    text: str


def quantity(written: object, kind: Kind) -> float:
    """Return a value whose kind depends on another key, in SI."""
    if not isinstance(written, str):
        raise InputError(f'{quote(written)} has no unit. Write it like "{kind.example}".')
    return parse(written, kind)


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Put a key before any fault in its values, including values that overflow a model."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except (ArithmeticError, ValueError):
        raise InputError(
            f"{key}: these values are beyond what the model can solve. Check their units."
        ) from None


def require_rising(values: Iterable[tuple[str, float | None]]) -> None:
    """Refuse keys whose values, where given, are not in strictly rising order."""
    given = [(key, value) for key, value in values if value is not None]
    for (low_key, low), (high_key, high) in pairwise(given):
        if low >= high:
            raise InputError(f"{low_key} must be below {high_key}. Change one of the two.")

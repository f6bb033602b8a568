"""A calculator's options: parsed once, with errors that name the flag."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from shaftguard.errors import InputError
from shaftguard.units import AMBIENT_PA, Kind, parse, parse_number, split

# In SI, wide enough for any machine and narrow enough that powers of a value stay finite.
_SMALLEST, _LARGEST = 1e-24, 1e15


class Input(NamedTuple):
    """An option as it was used."""

    flag: str
    text: str
    default: bool


class Options:
    """Texts by option name. It remembers which were read, so that none is silently ignored."""

    def __init__(self, given: Mapping[str, str | None]) -> None:
        self._given = {name: text for name, text in given.items() if text is not None}
        self._used: dict[str, Input] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    @property
    def used(self) -> list[Input]:
        """The options read so far."""
        return list(self._used.values())

    @contextmanager
    def reading(self, name: str, default: str) -> Iterator[str]:
        """Yield an option's text, and put its flag before any error raised meanwhile."""
        used = Input(_flag(name), self._given.get(name, default), name not in self._given)
        self._used[name] = used
        try:
            yield used.text
        except InputError as error:
            raise InputError(f"{used.flag}: {error}") from None

    def quantity(self, name: str, kind: Kind, default: str = "", *, zero: bool = False) -> float:
        """Return a positive quantity in SI; `zero` allows zero too."""
        with self.reading(name, default) as text:
            return _in_range(parse(text, kind), text, zero)

    def length(self, name: str, default: str = "", *, zero: bool = False) -> float:
        """Return a length in metres."""
        return self.quantity(name, Kind.LENGTH, default, zero=zero)

    def supply_abs_pa(self, default: str) -> float:
        """Return `--supply` as an absolute pressure."""
        return self.quantity("supply", Kind.PRESSURE, default) + AMBIENT_PA

    def speed(self, name: str, rated_rad_s: float, default: str = "") -> float:
        """Return a speed, which may be written as a percentage of the rated one."""
        with self.reading(name, default) as text:
            if split(text)[1] == "%":
                return _in_range(parse(text, Kind.RATIO) * rated_rad_s, text, False)
            return _in_range(parse(text, Kind.SPEED), text, False)

    def number(self, name: str, default: str = "") -> float:
        """Return a positive number, plain or as a percentage."""
        with self.reading(name, default) as text:
            value = parse(text, Kind.RATIO) if "%" in text else parse_number(text)
            return _in_range(value, text, False)

    def count(self, name: str, default: str) -> int:
        """Return a whole number from 1."""
        with self.reading(name, default) as text:
            value = _in_range(parse_number(text), text, False)
            if not value.is_integer():
                raise InputError(f"{text!r} is not a whole number. Write it like {default}.")
            return int(value)

    def choice(self, name: str, *choices: str) -> str:
        """Return one of the choices; the first is the default."""
        with self.reading(name, choices[0]) as text:
            if text not in choices:
                raise InputError(f"{text!r} is not known. Use one of {', '.join(choices)}.")
            return text

    def refuse_unused(self) -> None:
        """Refuse options that were given but have no part in this calculation."""
        if unused := [_flag(name) for name in self._given if name not in self._used]:
            raise InputError(
                f"{', '.join(unused)}: not used with these options. Leave out, or change --kind; "
                "--help says where each option applies."
            )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _in_range(value: float, text: str, zero: bool) -> float:
    if value < 0 or (value == 0 and not zero):
        raise InputError(
            f"{text!r} is impossible. Give {'zero or more' if zero else 'more than zero'}."
        )
    if value and not _SMALLEST <= value <= _LARGEST:
        raise InputError(f"{text!r} is beyond any machine. Check its unit and exponent.")
    return value

"""Numbers with decimal commas and grouped thousands, alone or before a unit."""

import math
import re
import unicodedata

from shaftguard.errors import InputError

_LONGEST_TEXT = 100
_NUMBER = re.compile(
    r"""[+-]?
    (?: [1-9][0-9]{0,2} (?:[ '’_][0-9]{3})+ (?![0-9]) (?:[.,][0-9]*)?
      | [1-9][0-9]{0,2} (?:,[0-9]{3})+ \.[0-9]*
      | [1-9][0-9]{0,2} (?:\.[0-9]{3})+ ,[0-9]*
      | [1-9][0-9]{0,2} (?P<grouped>(?P<mark>[.,])[0-9]{3}(?:(?P=mark)[0-9]{3})+)
      | [0-9]+ (?:[.,][0-9]*)?
      | [.,][0-9]+ )
    (?:[eE][+-]?[0-9]+)?""",
    re.VERBOSE,
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "\u200b": "", "\ufeff": ""})


def quote(text: object) -> str:
    """Return users' text for a message: short, and with control characters spelled out."""
    shown = repr(text)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"


def tidy(text: str) -> str:
    """Replace typographic spaces, signs and superscripts with their plain forms."""
    text = _SUPERSCRIPT.sub(r"^\g<0>", text.translate(_LOOKALIKES))
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).split())


def split(text: str) -> tuple[float, str]:
    """Return the number and the unit's text, which is empty if there is none."""
    plain = tidy(text) if len(text) <= _LONGEST_TEXT else ""
    match = _NUMBER.match(plain)
    if not match:
        raise InputError(
            f'{quote(text)} does not start with a finite number. Write it like "2.5 bar".'
        )
    digits, rest = match[0], plain[match.end() :]
    if _THOUSANDS_OR_DECIMALS.fullmatch(digits):
        raise InputError(
            f"{quote(text)} is ambiguous: the comma may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {float(digits.replace(',', '.')):g}."
        )
    if digits.endswith("1") and rest.startswith("/"):
        raise InputError(
            f"{quote(text)} is ambiguous: the last 1 may belong to the number or to the unit. "
            'Put a space between them, like "1500 1/min".'
        )
    number = _to_float(digits, whole=bool(match["grouped"]))
    if not math.isfinite(number):
        raise InputError(f"{quote(text)} is too large. Check its exponent.")
    return number, rest.strip()


def parse_number(text: str) -> float:
    """Return a finite number that stands without a unit."""
    number, rest = split(text)
    if rest:
        raise InputError(f"{quote(text)} is not a plain number. Write it like 2.5.")
    return number


def _to_float(digits: str, *, whole: bool) -> float:
    point = -1 if whole else max(digits.rfind("."), digits.rfind(","))
    return float(
        "".join(
            "." if place == point else sign
            for place, sign in enumerate(digits)
            if place == point or sign not in " '’_.,"
        )
    )

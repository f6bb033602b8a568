"""`[accept]` and `[assumed]`: the engineer's written word on findings and on guessed values."""

from typing import Annotated

from pydantic import BeforeValidator

from shaftguard.errors import InputError
from shaftguard.units.numbers import quote


def _flatten(table: object, prefix: str = "") -> object:
    """Let a dotted key be written with or without quotes."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, object] = {}
    for key, value in table.items():
        if isinstance(inner := _flatten(value, f"{prefix}{key}."), dict):
            flat |= inner
        elif isinstance(value, str) and value.strip():
            flat[prefix + key] = value.strip()
        else:
            raise InputError(f"{quote(prefix + key)} has no reason. Write one, in quotes.")
    return flat


Notes = Annotated[dict[str, str], BeforeValidator(_flatten)]

"""Pydantic's findings, told as file, dotted key, cause and remedy."""

import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shaftguard.errors import InputError
from shaftguard.files import annotations
from shaftguard.units.numbers import quote

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_SHOWN = 12
_EXPECTED = {
    "int": "a whole number, like 3",
    "float": "a number, like 1.5",
    "finite": "a finite number, like 1.5",
    "bool": "true or false",
    "dict": "a table with keys of its own",
    "model": "a table with keys of its own",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
}


def validate(
    model: type[_Model], data: object, path: Path | str, *, context: object = None
) -> _Model:
    """Build a model from a file's data, or raise one InputError that lists each fault."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        # A misspelt key is also a missing one: its suggestion is the more useful, so it leads.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = list(dict.fromkeys(_describe(model, data, fault) for fault in faults[:_MOST_SHOWN]))
    if len(faults) > _MOST_SHOWN:
        lines.append(f"and {len(faults) - _MOST_SHOWN} more.")
    if len(lines) == 1:
        raise InputError(f"{path}: {lines[0]}")
    raise InputError("\n  ".join([f"{path}:", *lines]))


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the closest known word, or else all of them."""
    by_fold = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(word[:100].casefold(), by_fold, n=1)
    if close:
        return f"Did you mean {quote(by_fold[close[0]])}?"
    names = [each if each.isprintable() else quote(each) for each in by_fold.values()]
    return f"Choose from: {', '.join(names[:40])}{', ...' if names[40:] else '.'}"


def _describe(model: type[BaseModel], data: object, fault: ErrorDetails) -> str:
    key, table = _locate(model, fault["loc"])
    if fault["type"].startswith(("greater_than", "less_than")):
        written = _as_written(data, fault["loc"])
        if isinstance(written, str):
            in_si = " in SI units" if any(fault.get("ctx", {}).values()) else ""
            fault = {**fault, "input": written, "msg": fault["msg"] + in_si}
    text = _cause_and_remedy(fault, table)
    return f"{key}: {text}" if key else text


def _as_written(data: object, location: tuple[int | str, ...]) -> object:
    """Return a value as the file has it, since a bound sees it only after conversion to SI."""
    for part in location:
        if isinstance(data, dict):
            folded = {str(key).casefold(): value for key, value in data.items()}
            data = data.get(part, folded.get(str(part).casefold(), data))
        elif isinstance(data, list) and isinstance(part, int):
            data = data[part]
    return data


def _locate(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[str, list[Any]]:
    """Return the dotted key without pydantic's union tags, and the types of its table."""
    key = ""
    table: list[Any] = [model]
    types = table
    for part in location:
        known = annotations.fields(types)
        tagged = [each for each in annotations.models(types) if part in _tags(each)]
        if tagged and len(annotations.models(types)) > 1:
            types = tagged
        elif isinstance(part, int):
            key += f"[{part + 1}]"
            types = annotations.element_types(types)
        elif part in known:
            key += f".{part}"
            table, types = types, annotations.field_types(known[part])
        elif "[" not in part and (known or annotations.item_types(types, Mapping)):
            key += f".{part if part.isprintable() and len(part) < 60 else quote(part)}"
            table, types = types, annotations.item_types(types, Mapping)
    return key.removeprefix("."), table


def _tags(model: type[BaseModel]) -> list[str]:
    types = annotations.field_types(list(model.model_fields.values()))
    return [model.__name__, *annotations.choices(types)]


def _cause_and_remedy(fault: ErrorDetails, table: list[Any]) -> str:
    code, given, details = fault["type"], fault["input"], fault.get("ctx", {})
    if code == "extra_forbidden":
        return f"unknown key. {suggest(str(fault['loc'][-1]), annotations.fields(table))}"
    if code == "missing":
        if isinstance(fault["loc"][-1], int):
            return "the list is too short. Add this entry."
        return "this key is missing. Add it."
    if code == "value_error":
        return str(details["error"])
    if code == "union_tag_not_found":
        return f"the key {details['discriminator']} is missing. Add it."
    if code == "union_tag_invalid":
        return (
            f"{details['discriminator']} cannot be {quote(details['tag'])}. "
            f"Choose from: {details['expected_tags']}."
        )
    if code in ("literal_error", "enum"):
        return f"{quote(given)} is not allowed here. Write {details['expected']}."
    if code == "string_type":
        return f"{quote(given)} is not text. Put it in quotes."
    if expected := _EXPECTED.get(code.split("_")[0]):
        return f"{quote(given)} does not fit here. Write {expected}."
    rule = fault["msg"].removeprefix("Input ").removeprefix("String ")
    return f"{quote(given)} is not allowed: {rule[:1].lower()}{rule[1:]}. Change the value."

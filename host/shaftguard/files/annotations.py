"""What a pydantic field's annotation allows, whatever unions and aliases wrap it."""

from collections.abc import Mapping, Sequence
from enum import Enum
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo


def alternatives(*annotations: Any) -> list[Any]:
    """Return the plain types that the annotations allow."""
    found = []
    for annotation in annotations:
        origin = get_origin(annotation)
        if origin is Annotated:
            found += alternatives(get_args(annotation)[0])
        elif origin in (Union, UnionType):
            found += alternatives(*get_args(annotation))
        else:
            found.append(annotation)
    return found


def models(types: list[Any]) -> list[type[BaseModel]]:
    """Return the models among the types."""
    return [each for each in types if _is_subclass(each, BaseModel)]


def fields(types: list[Any]) -> dict[str, list[FieldInfo]]:
    """Return the fields of the models among the types, by their keys in a file."""
    found: dict[str, list[FieldInfo]] = {}
    for model in models(types):
        for name, field in model.model_fields.items():
            found.setdefault(field.alias or name, []).append(field)
    return found


def field_types(infos: list[FieldInfo]) -> list[Any]:
    """Return the plain types that any of the fields allows."""
    return alternatives(*(info.annotation for info in infos))


def item_types(types: list[Any], container: type) -> list[Any]:
    """Return the types of the items of any Mapping, or any Sequence, among the types."""
    found: list[Any] = []
    for each in types:
        if _is_subclass(get_origin(each), container):
            found += get_args(each)[1:] if container is Mapping else get_args(each)
    return alternatives(*(each for each in found if each is not Ellipsis))


def element_types(types: list[Any]) -> list[Any]:
    """Return the types of the items of any container among the types."""
    return item_types(types, Mapping) + item_types(types, Sequence)


def choices(types: list[Any]) -> list[str]:
    """Return the words that the literals and enumerations among the types allow."""
    found: list[object] = []
    for each in types:
        if get_origin(each) is Literal:
            found += get_args(each)
        elif _is_subclass(each, Enum):
            found += [member.value for member in each]
    return [word for word in found if isinstance(word, str)]


def _is_subclass(candidate: Any, base: type) -> bool:
    plain = isinstance(candidate, type) and get_origin(candidate) is None
    return plain and issubclass(candidate, base)

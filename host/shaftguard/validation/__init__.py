"""Runs the models against their sources' tables and errata."""

from shaftguard.validation import air_bearings, cone, hydrostatic, swirl, switch
from shaftguard.validation.page import as_json, as_markdown
from shaftguard.validation.results import Agreement, Erratum, Section

__all__ = ["Agreement", "Erratum", "Section", "as_json", "as_markdown", "validate"]


def validate() -> tuple[Section, ...]:
    """Compute every comparison, one section for each thesis."""
    return tuple(source.section() for source in (switch, hydrostatic, swirl, air_bearings, cone))

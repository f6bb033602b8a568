"""`[board]`: the Pico and how it is wired."""

from typing import TYPE_CHECKING

from pydantic import Field

from shaftguard.files.schema import Section, Time

if TYPE_CHECKING:
    from shaftguard.machine.file import Machine


class Board(Section):
    """The board."""

    scan_period: Time = Field(0.002, ge=0.001, le=0.01, description="How often the scan runs.")


def board_record(machine: "Machine") -> list[int]:
    """Return the words of the image's board section."""
    return []

"""The options by which a command reaches a running board."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from shaftguard.board.link import Link

Port = Annotated[
    str | None, typer.Option("--port", help="The serial port; by default the only Pico on USB.")
]
Unit = Annotated[int | None, typer.Option("--unit", help="On RS-485, the Modbus unit if not 1.")]
Baud = Annotated[int, typer.Option("--baud", help="On RS-485, the baud rate.")]
Parity = Annotated[str, typer.Option("--parity", help="On RS-485: none, even or odd.")]
BAUD = 19_200
PARITY = "even"


def open_board(port: str | None, unit: int | None, baud: int, parity: str) -> "Link":
    """Connect to the board and, on USB, see that its clock is right."""
    from shaftguard.board.discover import find_port
    from shaftguard.board.link import connect

    link = connect(find_port(port), unit=unit, baud=baud, parity=parity)
    try:
        link.keep_clock(link.summary())
    except BaseException:
        link.close()
        raise
    return link

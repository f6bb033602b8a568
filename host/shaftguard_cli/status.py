"""`shaftguard status`: a running board's state, values and margins."""

from typing import Annotated

import typer

from shaftguard_cli.common import JsonFlag, print_json
from shaftguard_cli.port import BAUD, PARITY, Baud, Parity, Port, Unit, open_board


def command(
    port: Port = None,
    registers: Annotated[
        bool, typer.Option("--registers", help="List this machine's Modbus addresses and scales.")
    ] = False,
    unit: Unit = None,
    baud: Baud = BAUD,
    parity: Parity = PARITY,
    json: JsonFlag = False,
) -> None:
    """Read a running board without disturbing it."""
    from rich.console import Console

    from shaftguard.board.register_map import machine_map, machine_map_lines
    from shaftguard.board.view import status_view

    with open_board(port, unit, baud, parity) as link:
        status = link.status()
    if registers and status.image:
        if json:
            print_json(status.as_json() | {"registers": machine_map(status.image)})
        else:
            print(*machine_map_lines(status.image), sep="\n", end="")
    elif json:
        print_json(status.as_json())
    else:
        Console(highlight=False).print(status_view(status))

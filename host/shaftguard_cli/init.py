"""`shaftguard init`: start a machine from an example."""

from pathlib import Path
from typing import Annotated

import typer

from shaftguard_cli.common import JsonFlag, print_json

_HELP = "francis, wind-v15, wind-v164, swirl, air-cone, air-spindle or turbo-cooler."


def command(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help=_HELP)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put its files.")],
    json: JsonFlag = False,
) -> None:
    """Copy an example's machine file and scenarios into a folder."""
    from shaftguard.examples import copy_example

    files = copy_example(example, folder)
    if json:
        print_json({"files": [str(file) for file in files]})
        return
    for file in files:
        print(file)
    print(f"Next: shaftguard check {folder / 'machine.toml'}")

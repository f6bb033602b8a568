"""`shaftguard events`: the board's event log, and the traces of its last trips."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from shaftguard_cli.common import JsonFlag, print_json
from shaftguard_cli.port import BAUD, PARITY, Baud, Parity, Port, Unit, open_board


def command(
    port: Port = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--export", "-o", metavar="DIR", help="Write each trace here as CSV, COMTRADE and PNG."
        ),
    ] = None,
    unit: Unit = None,
    baud: Baud = BAUD,
    parity: Parity = PARITY,
    json: JsonFlag = False,
) -> None:
    """List the board's events, and export the traces of its last four trips."""
    from shaftguard.errors import InputError
    from shaftguard.records.download import download
    from shaftguard.records.export import export
    from shaftguard.records.listing import export_lines, listing

    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give --export a folder.")
    with open_board(port, unit, baud, parity) as link:
        records = download(link, with_traces=folder is not None)
    exported = [export(trace, folder) for trace in records.traces] if folder else None
    if json:
        print_json(records.as_json() | {"exported": [each.as_json() for each in exported or []]})
    else:
        print(*listing(records), *export_lines(records, exported), sep="\n")
    for warning in records.warnings:
        print(f"warning: {warning}", file=sys.stderr)

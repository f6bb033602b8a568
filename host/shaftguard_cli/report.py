"""`shaftguard report`: one HTML page to file at commissioning."""

from pathlib import Path
from typing import Annotated

import typer

from shaftguard.errors import InputError
from shaftguard_cli.common import JsonFlag, MachinePath, print_json


def command(
    machine: MachinePath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The page. By default report.html beside MACHINE."),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Write settings, pin-out, speeds, tables and findings as one HTML page."""
    from shaftguard.checks.terminal import verdict
    from shaftguard.files.toml import write_atomically
    from shaftguard.report import render_report

    output = output or machine.parent / "report.html"
    if output.suffix.casefold() == ".toml" or output.resolve() == machine.resolve():
        raise InputError(f"{output}: the report is a web page. Name a file such as report.html.")
    page, result = render_report(machine)
    write_atomically(output, page)
    if json:
        print_json({"report": str(output), **result.as_json()})
    else:
        print(f"{output}: written. Design check: {verdict(result).lower()}.")
    if not result.ok:
        raise typer.Exit(1)

"""`shaftguard check`: whether a machine is safe by design."""

import sys

import typer

from shaftguard_cli.common import JsonFlag, MachinePath, print_json


def command(machine: MachinePath, json: JsonFlag = False) -> None:
    """Check a machine's design, and print its figures and findings."""
    from shaftguard.checks import check_machine
    from shaftguard.checks.terminal import as_text
    from shaftguard.machine import load_machine

    loaded = load_machine(machine)
    result = check_machine(loaded)
    if json:
        print_json(result.as_json())
    else:
        # A redirected stream on Windows cannot encode every name and unit.
        encoding = sys.stdout.encoding or "utf-8"
        print(as_text(loaded, result).encode(encoding, "replace").decode(encoding))
    if not result.ok:
        raise typer.Exit(1)

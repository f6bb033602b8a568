"""`shaftguard validate`: the models against the tables and errata of their sources."""

from pathlib import Path
from typing import Annotated

import typer

from shaftguard_cli.common import JsonFlag, print_json


def command(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the Markdown page to this file.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Compare the models with their sources and print the validation page."""
    from shaftguard.files.toml import write_atomically
    from shaftguard.validation import as_json, as_markdown, validate

    sections = validate()
    if output:
        write_atomically(output, as_markdown(sections))
    if json:
        print_json(as_json(sections))
    elif output:
        tables = [agreement for section in sections for agreement in section.agreements]
        print(f"{sum(each.passed for each in tables)} of {len(tables)} tables agree: {output}")
    else:
        # As bytes, since a redirected stream on Windows cannot encode the authors' names.
        typer.echo(as_markdown(sections).encode(), nl=False)
    if not all(section.passed for section in sections):
        raise typer.Exit(1)

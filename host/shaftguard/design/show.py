"""A sheet as terminal tables and as a plot."""

import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from shaftguard.design.sheet import Axis, Chart, Check, Sheet, Unit
from shaftguard.errors import InputError
from shaftguard.files.toml import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOT_FORMATS = ("png", "svg", "pdf")
_LINE_STYLES = ("--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)))


def print_sheet(sheet: Sheet) -> None:
    """Print inputs, results, checks, and the remedy for each failed check."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, emoji=False, highlight=False)

    def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        grid = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False)
        grid.columns[1].justify = "right"
        for row in rows:
            grid.add_row(*row, style="red" if row[-1] == "FAILS" else None)
        if grid.row_count:
            console.print(grid, "")

    console.print(f"{sheet.title}\n", style="bold")
    table(
        ("Option", "Value", ""),
        (
            (each.flag, " ".join(each.text.split()), "default" * each.default)
            for each in sheet.inputs
        ),
    )
    table(
        ("Result", "Value", "Unit", ""),
        (
            (
                each.label,
                _digits(each.value, each.unit),
                each.unit.symbol,
                "estimate" * each.estimate,
            )
            for each in sheet.figures
        ),
    )
    table(("Check", "Value", "Limit", "Unit", ""), map(_check_row, sheet.checks))
    for check in sheet.checks:
        if not check.passed:
            console.print(f"{check.label}: {check.remedy}.", style="red")
    for note in sheet.notes:
        console.print(note)


def plot_sheet(sheet: Sheet, path: Path) -> None:
    """Write the sheet's charts side by side."""
    from matplotlib.figure import Figure

    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in _PLOT_FORMATS:
        raise InputError(
            f"{path}: not a kind of plot that can be written. End it in .png, .svg or .pdf."
        )
    figure = Figure(figsize=(5.6 * len(sheet.charts), 4.4), layout="constrained")
    figure.suptitle(sheet.title)
    for index, chart in enumerate(sheet.charts, 1):
        _draw(figure.add_subplot(1, len(sheet.charts), index), chart)
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=120)
    write_atomically(path, image.getvalue())


def _digits(value: float, unit: Unit) -> str:
    shown = value / unit.si
    if not math.isfinite(shown):
        return "none"
    return f"{shown:.0f}" if 1e3 <= abs(shown) < 1e9 else f"{shown:.4g}"


def _check_row(check: Check) -> tuple[str, ...]:
    limit = f"{'<=' if check.at_most else '>='} {_digits(check.limit, check.unit)}"
    limit = limit if math.isfinite(check.limit) else "none"
    verdict = "ok" if check.passed else "FAILS"
    return check.label, _digits(check.value, check.unit), limit, check.unit.symbol, verdict


def _title(axis: Axis) -> str:
    return f"{axis.label}, {axis.unit.symbol}" if axis.unit.symbol else axis.label


def _draw(axes: "Axes", chart: Chart) -> None:
    x_unit, y_unit = chart.x_axis.unit, chart.y_axis.unit
    xs = [x / x_unit.si for x in chart.xs]
    for name, ys in chart.curves.items():
        axes.plot(xs, [y / y_unit.si if math.isfinite(y) else math.nan for y in ys], label=name)
    for (name, level), style in zip(chart.levels.items(), _LINE_STYLES, strict=False):
        label = f"{name}, {_digits(level, y_unit)} {y_unit.symbol}"
        axes.axhline(
            level / y_unit.si, color="firebrick", linestyle=style, linewidth=1, label=label
        )
    for (name, mark), style in zip(chart.marks.items(), _LINE_STYLES, strict=False):
        if chart.xs[0] <= mark <= chart.xs[-1]:
            label = f"{name}, {_digits(mark, x_unit)} {x_unit.symbol}"
            axes.axvline(
                mark / x_unit.si, color="dimgrey", linestyle=style, linewidth=1, label=label
            )
    axes.set(xlabel=_title(chart.x_axis), ylabel=_title(chart.y_axis))
    axes.margins(x=0)
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small")

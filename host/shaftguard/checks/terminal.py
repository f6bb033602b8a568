"""A check's result as plain text."""

import textwrap
from collections import Counter

from shaftguard.checks import CheckResult
from shaftguard.checks.figures import Figure, figures
from shaftguard.machine import Machine

_WIDTH = 100


def verdict(result: CheckResult) -> str:
    """Return one line such as "Passed, with 2 warnings"."""
    counts = Counter(finding.severity for finding in result.findings)
    words = {"error": "error", "warning": "warning", "accepted": "accepted finding"}
    parts = [f"{n} {words[severity]}{'s' * (n > 1)}" for severity, n in counts.items()]
    return ("Passed" if result.ok else "Failed") + (f", with {', '.join(parts)}" * bool(parts))


def as_text(machine: Machine, result: CheckResult) -> str:
    """Return the figures, then the findings, then the verdict."""
    lines = [machine.name]
    for subject, rows in figures(machine, result.values).items():
        lines += ["", subject, *_two_columns(rows)]
    for finding in result.findings:
        lines += ["", f"{finding.severity.upper()}  {finding.subject}.{finding.code}"]
        for paragraph in (f"{finding.text} {finding.remedy}", finding.reason):
            lead = "  Reason: " if paragraph is finding.reason else "  "
            lines += textwrap.wrap(paragraph, _WIDTH, initial_indent=lead, subsequent_indent="  ")
    # A control character in a user's text must not reach the terminal.
    printable = ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    return "\n".join([*printable, "", f"{verdict(result)}."])


def _two_columns(rows: list[Figure]) -> list[str]:
    cells = [f"  {row.label:<28}{row.number:>10} {row.unit:<7}" for row in rows]
    half = (len(cells) + 1) // 2
    return ["".join(cells[index::half]).rstrip() for index in range(half)]

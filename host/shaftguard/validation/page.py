"""The validation results as a Markdown page and as JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

from shaftguard.validation.results import Agreement, Section

_INTRODUCTION = """\
# Validation

`shaftguard validate -o docs/validation.md` writes this page. It runs the [models](models.md)
against the tables of their sources and computes each agreement and each corrected value afresh.

{passed} of {tables} tables agree, over {values} values. {errata} errata are listed.

This shows that the models solve their equations, not that a machine obeys them: every table here
was calculated, and none was measured. "Printed" is the source's figure. "Recalculated" comes from a
separate calculation that shares no code with the models. "Left out" counts misprinted or damaged
cells. Where a table rests on a mistake, the mistake is fed to the model to match it, and the right
value stands under the errata. Bold errata bear on safety. Under "rounding", a large worst
difference belongs to a figure printed to one or two digits.
"""


def as_markdown(sections: Sequence[Section]) -> str:
    """Return the page."""
    agreements = [agreement for section in sections for agreement in section.agreements]
    introduction = _INTRODUCTION.format(
        passed=sum(agreement.passed for agreement in agreements),
        tables=len(agreements),
        values=sum(agreement.compared for agreement in agreements),
        errata=sum(len(section.errata) for section in sections),
    )
    return "\n".join([introduction, *map(_section, sections)])


def as_json(sections: Sequence[Section]) -> dict[str, object]:
    """Return the same results for a program to read."""
    return {
        "format": 1,
        "ok": all(section.passed for section in sections),
        "sections": [
            asdict(section)
            | {
                "agreements": [
                    asdict(each) | {"passed": each.passed} for each in section.agreements
                ]
            }
            for section in sections
        ],
    }


def _section(section: Section) -> str:
    errata = (
        (each.item, each.printed, f"{each.computed:.4g}", each.unit, each.cause)
        for each in section.errata
    )
    parts = [
        f"## {section.title}\n\n{section.source}\n",
        _table(
            ("Table", "Agreeing", "Left out", "Worst difference", "Tolerance"),
            map(_agreement, section.agreements),
        ),
        _table(("Erratum", "Printed", "Model", "Unit", "Cause"), errata),
    ]
    if section.remarks:
        parts.append("".join(f"- {remark}\n" for remark in section.remarks))
    return "\n".join(parts)


def _agreement(each: Agreement) -> tuple[str, ...]:
    count = f"{each.agreeing} of {each.compared}" + ("" if each.passed else " **FAILS**")
    worst = f"{each.worst:.2g}" if each.worst >= 1e-4 else "< 0.0001"
    return each.table, count, str(each.left_out or ""), f"{worst} {each.unit}", each.tolerance


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)

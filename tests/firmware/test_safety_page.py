import re
from pathlib import Path

from shaftguard.labels import CAUSES

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/safety.md").read_text(encoding="utf-8")


def test_every_test_that_the_page_names_exists():
    sources = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", PAGE))
    assert len(named) > 50
    assert named - set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE)) == set()


def test_every_cause_is_on_the_page():
    assert [cause for cause in CAUSES.values() if f"`{cause}`" not in PAGE] == ["none"]

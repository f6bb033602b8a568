"""The calculators behind `shaftguard design`. Each turns options into a `Sheet`."""

import importlib
from collections.abc import Mapping

from shaftguard.design.options import Options
from shaftguard.design.sheet import Sheet
from shaftguard.errors import InputError

__all__ = ["CALCULATORS", "Sheet", "calculate"]

CALCULATORS = ("switch", "spring", "pad", "air-bearing", "turbine")


def calculate(calculator: str, given: Mapping[str, str | None]) -> Sheet:
    """Run a calculator on options such as {"gap": "6 mm"}; the rest take the thesis's values."""
    if calculator not in CALCULATORS:
        raise InputError(f"there is no calculator {calculator!r}. Use {', '.join(CALCULATORS)}.")
    module = importlib.import_module(f"shaftguard.design.{calculator.replace('-', '_')}")
    options = Options(given)
    try:
        sheet: Sheet = module.calculate(options)
    except ArithmeticError:
        raise InputError(
            "these values lie too far apart to calculate with. Check their units and exponents."
        ) from None
    options.refuse_unused()
    sheet.inputs = options.used
    return sheet

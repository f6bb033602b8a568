"""The table compiler: from a machine to the image that the firmware runs."""

from shaftguard.compiler.image import Compiled, compile_machine
from shaftguard.compiler.tables import Table

__all__ = ["Compiled", "Table", "compile_machine"]

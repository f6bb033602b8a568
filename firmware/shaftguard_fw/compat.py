# Lets the same files run as machine code on the board and as plain Python on a PC.
#
# MicroPython's compiler recognises `const`, `ptr32` and `@micropython.viper` by name. Everywhere
# else they are the do-nothing stand-ins below.
#
# Every word that a kernel stores lies in 0 .. 2**30 - 1. A larger one would be a heap object on
# the RP2040, and a negative one reads back differently on a 64-bit interpreter.

import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, MutableSequence
    from typing import TypeAlias, TypeVar

    _Function = TypeVar("_Function", bound=Callable[..., object])
    ptr32: TypeAlias = MutableSequence[int]
else:

    def ptr32(block):
        return block


_ON_PC = sys.implementation.name != "micropython"


def const(value: int) -> int:
    return value


class micropython:
    @staticmethod
    def viper(function: "_Function") -> "_Function":
        return function

    native = viper


def words(count: int, first: "Iterable[int]" = ()) -> ptr32:
    # `count` words: those given, then zeros.
    block: ptr32 = [0] * count if _ON_PC else array("i", bytearray(4 * count))
    for index, value in enumerate(first):
        block[index] = value
    return block


def as_words(values: "Iterable[int]") -> ptr32:
    # CPython indexes a list twice as fast as an array.
    return list(values) if _ON_PC else array("i", values)

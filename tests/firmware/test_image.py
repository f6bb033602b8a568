import struct
from zlib import crc32

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shaftguard.compiler.tables import pack
from shaftguard_fw.core import Core
from shaftguard_fw.image import Image, ImageError
from shaftguard_fw.table import look_up
from support.bench import Bench

IMAGE = Bench(rest='[input.oil]\nsignal = "4-20 mA"\nrange = ["0 bar", "10 bar"]').image


def test_every_single_bit_flip_is_refused():
    for bit in range(8 * len(IMAGE)):
        flipped = bytearray(IMAGE)
        flipped[bit // 8] ^= 1 << bit % 8
        with pytest.raises(ImageError):
            Image(bytes(flipped))


def test_every_truncation_is_refused():
    for data in [*(IMAGE[:length] for length in range(len(IMAGE))), IMAGE + bytes(4)]:
        with pytest.raises(ImageError):
            Image(data)


def test_another_format_is_refused_by_name():
    content = IMAGE[:4] + struct.pack("<I", 99) + IMAGE[8:-4]
    with pytest.raises(ImageError, match="another release"):
        Core(Image(content + struct.pack("<I", crc32(content))))


WORD = st.integers(0, 2**29 - 1)


@given(st.lists(st.tuples(WORD, WORD), min_size=2, max_size=9, unique_by=lambda p: p[0]), st.data())
def test_a_lookup_is_a_straight_line_to_14_bits(points, data):
    xs, values = zip(*sorted(points), strict=True)
    table = pack(0, 7, [0], [list(xs)], list(values))
    segment = data.draw(st.integers(0, len(xs) - 2))
    x = data.draw(st.integers(xs[segment], xs[segment + 1]))
    rise = values[segment + 1] - values[segment]
    exact = values[segment] + rise * (x - xs[segment]) / (xs[segment + 1] - xs[segment])
    assert abs(look_up(table, x, 0) - exact) <= abs(rise) / 2**13 + 1
    assert look_up(table, xs[0] - 1, 0) == look_up(table, xs[-1] + 1, 0) == 7


@pytest.mark.parametrize(
    ("x", "y", "value"),
    [(0, 10, 0), (100, 30, 4000), (50, 10, 500), (0, 20, 1000), (25, 25, 1937), (50, 31, 7)],
)
def test_a_lookup_of_two_signals_is_bilinear(x, y, value):
    assert look_up(pack(0, 7, [0, 0], [[0, 100], [10, 30]], [0, 1000, 2000, 4000]), x, y) == value

# Lookup tables of one or two signals, interpolated linearly between uneven breakpoints.
#
# Outside its axes a table gives its FALLBACK. For a limit that is the safe side; for a
# calibration it is UNKNOWN, which is how the NAMUR NE 43 fault bands are found.

from .compat import const, micropython, ptr32, words
from .image import require
from .signals import COUNT

# A table is these words, the x axis, the y axis, and then the values with x running fastest.
OUTPUT = const(0)
FALLBACK = const(1)
X_SIGNAL = const(2)
X_POINTS = const(3)
Y_SIGNAL = const(4)
Y_POINTS = const(5)  # 1 for a table of one signal
AXES = const(6)

_FRACTION_BITS = const(14)
_FRACTION_MASK = const(0x3FFF)
_WIDEST_SEGMENT = const(0xFFFF)  # so that a fraction's numerator stays within 30 bits
_OUTSIDE = const(0x3FFFFFFF)


@micropython.viper
def _locate(table: ptr32, first: int, points: int, value: int) -> int:
    # The position of a value along an axis: whole segments above the fraction's bits.
    low = first
    high = first + points - 1
    if value < table[low] or value > table[high]:
        return _OUTSIDE
    if value == table[high]:
        return (points - 1) << _FRACTION_BITS
    while high - low > 1:
        middle = (low + high) >> 1
        if value < table[middle]:
            high = middle
        else:
            low = middle
    along = value - table[low]
    width = table[high] - table[low]
    while width > _WIDEST_SEGMENT:
        along >>= 1
        width >>= 1
    return ((low - first) << _FRACTION_BITS) + (along << _FRACTION_BITS) // width


@micropython.viper
def _between(start: int, end: int, fraction: int) -> int:
    # The product is taken in two halves, because a rise of 2**29 times a fraction would not fit.
    rise = end - start
    low_half = ((rise & _FRACTION_MASK) * fraction) >> _FRACTION_BITS
    return start + (rise >> _FRACTION_BITS) * fraction + low_half


@micropython.viper
def look_up(table: ptr32, x: int, y: int) -> int:
    columns = table[X_POINTS]
    rows = table[Y_POINTS]
    column = int(_locate(table, AXES, columns, x))
    row = 0
    if rows > 1:
        row = int(_locate(table, AXES + columns, rows, y))
    if column == _OUTSIDE or row == _OUTSIDE:
        return table[FALLBACK]
    at = AXES + columns + rows + (row >> _FRACTION_BITS) * columns + (column >> _FRACTION_BITS)
    across = column & _FRACTION_MASK
    right = 0
    if across:  # on the last breakpoint there is nothing further right to read
        right = 1
    value = int(_between(table[at], table[at + right], across))
    if row & _FRACTION_MASK:
        at += columns
        above = int(_between(table[at], table[at + right], across))
        value = int(_between(value, above, row & _FRACTION_MASK))
    return value


@micropython.viper
def _update(tables: object, count: int, looked_up: ptr32, signals: ptr32) -> int:
    index = 0
    while index < count:
        table = ptr32(tables[index])  # type: ignore
        x = signals[table[X_SIGNAL]]
        y = signals[table[Y_SIGNAL]]
        if x != looked_up[2 * index] or y != looked_up[2 * index + 1]:
            looked_up[2 * index] = x
            looked_up[2 * index + 1] = y
            signals[table[OUTPUT]] = int(look_up(table, x, y))
        index += 1
    return 0


class Tables:
    # All of an image's tables, in an order in which each reads only those before it.

    def __init__(self, tables: "list[ptr32]", signals: ptr32) -> None:
        for table in tables:
            require(len(table) > AXES, "table")
            columns, rows = table[X_POINTS], table[Y_POINTS]
            require(columns > 1 and rows > 0, "table axis")
            require(len(table) == AXES + columns + rows + columns * rows, "table size")
            require(max(table[OUTPUT], table[X_SIGNAL], table[Y_SIGNAL]) < COUNT, "table signal")
            signals[table[OUTPUT]] = look_up(table, 0, 0)
        self.tables = tables
        self._looked_up = words(2 * len(tables))
        self._signals = signals

    @micropython.native
    def update(self) -> None:
        _update(self.tables, len(self.tables), self._looked_up, self._signals)

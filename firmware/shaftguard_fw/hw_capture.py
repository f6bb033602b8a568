# Carries each capture's timestamps to its ring by DMA, which no collection or flash write stops.

from machine import Pin

from . import pio
from .compat import TYPE_CHECKING, const, micropython
from .hw_chip import CAPTURE_PIO, DMA_COUNT, DMA_COUNT_AND_START, Channel, aligned, registers
from .probe import EDGE_COUNT_MASK

if TYPE_CHECKING:
    from .hw_chip import ptr32

_FLAGS = const(0)
_DEBUG = const(1)
_PROBES = const(2)
_COUNT_MASK = const(3)
_COUNTS = const(4)

_FIRST_REQUEST = const(4)


@micropython.viper
def count_edges(state: object, written: object) -> int:
    # Returns a bit for each probe pin that has moved, and bit 3 if a capture has stalled.
    s = ptr32(state)
    counts = ptr32(written)
    probe = s[_PROBES]
    while probe:
        probe -= 1
        counts[probe] = (0 - ptr32(s[_COUNTS + probe])[0]) & s[_COUNT_MASK]
    flags = ptr32(s[_FLAGS])
    result = flags[0] & 7
    flags[0] = result
    # A capture that waited on a full FIFO lost time, and its next period would read short.
    debug = ptr32(s[_DEBUG])
    if debug[0] & 7:
        debug[0] = 7
        result |= 8
    return result


class Capture:
    def __init__(self, pins: "list[int]") -> None:
        for pin in pins:
            Pin(pin, Pin.IN, Pin.PULL_UP)  # no pull-down can hold an RP2350's input (E9)
        self._movers = [Channel() for _ in pins]
        self._restarters = [Channel() for _ in pins]
        self._rings_to_make = len(pins)
        self._spare = aligned(0, 1)
        self._spare_ring_size = 0
        self.state = registers(
            CAPTURE_PIO + pio.IRQ,
            CAPTURE_PIO + pio.FDEBUG,
            len(pins),
            EDGE_COUNT_MASK,
            *[mover.address + DMA_COUNT for mover in self._movers],
        )

    def make_ring(self, words: int) -> memoryview:
        # Aligning wastes a ring's length, so rings of one size share one block.
        size = 4 * words
        if size != self._spare_ring_size:
            self._spare = aligned(size * self._rings_to_make, size)
            self._spare_ring_size = size
        ring, self._spare = self._spare[:size], self._spare[size:]
        self._rings_to_make -= 1
        return ring

    def take(self, probe: int, target: object, count: int, **control: int) -> None:
        # Moves the probe's next `count` timestamps.
        source = CAPTURE_PIO + pio.RXF + 4 * probe
        mover = self._movers[probe]
        mover.prepare(source, target, count, treq_sel=_FIRST_REQUEST + probe, high_pri=1, **control)
        mover.start()

    def fill(self, probe: int, ring: object, words: int) -> None:
        # For ever. A run is 2**24 words, below the RP2350's mode bits, and a second channel
        # begins the next at once. So the count of words left is also the count of edges.
        run = EDGE_COUNT_MASK + 1
        restarter = self._restarters[probe]
        restarter.prepare_restart(self._movers[probe].address + DMA_COUNT_AND_START, run)
        size_bits = len(bin(4 * words)) - len("0b1")
        self.take(probe, ring, run, ring_sel=1, ring_size=size_bits, chain_to=restarter.number)

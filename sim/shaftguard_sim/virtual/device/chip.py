# Stands in for the `machine` module, as far as mpremote, `flash` and small programs need it.

from . import wire

VIRTUAL = True
PWRON_RESET = 1
WDT_RESET = 3

_WATCHDOG_CTRL_CLEAR = 0x4005B000  # the RP2040's alias that clears the bits written
_WATCHDOG_ENABLE = 1 << 30
_LONGEST_WATCHDOG_MS = 8388


def reset() -> None:
    wire.call("reset")


def soft_reset() -> None:
    raise SystemExit


def reset_cause() -> int:
    # As on the chip, a forced reset goes through the watchdog.
    return PWRON_RESET if wire.call("reset_cause") == "power" else WDT_RESET


def unique_id() -> bytes:
    return b"virtual0"


def freq() -> int:
    return 125_000_000


class WDT:
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if not 0 < timeout <= _LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        self._timeout_ms = timeout
        self.feed()

    def feed(self) -> None:
        wire.call("watchdog", self._timeout_ms)


class Pin:
    # Remembers its level and is connected to nothing.
    IN = 0
    OUT = 1
    PULL_UP = 1
    PULL_DOWN = 2

    def __init__(self, id: object, mode: int = IN, pull: int = 0, value: int = 0) -> None:
        self._level = value

    def value(self, level: "int | None" = None) -> int:
        if level is not None:
            self._level = int(bool(level))
        return self._level

    def on(self) -> None:
        self._level = 1

    def off(self) -> None:
        self._level = 0

    def toggle(self) -> None:
        self._level ^= 1


class _Registers:
    def __setitem__(self, address: int, value: int) -> None:
        if (address, value) != (_WATCHDOG_CTRL_CLEAR, _WATCHDOG_ENABLE):
            raise ValueError("the virtual board has no such register")
        wire.call("watchdog", 0)


mem32 = _Registers()

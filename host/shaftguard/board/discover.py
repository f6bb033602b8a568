"""Finds the board's serial port."""

from serial.tools import list_ports

from shaftguard.errors import Refused

# Raspberry Pi's vendor number, and the product number that it gave to MicroPython.
MICROPYTHON_PICO = (0x2E8A, 0x0005)


def find_port(port: str | None = None) -> str:
    """Return `port` if given, or else the port of the only Pico that runs MicroPython."""
    if port is not None:
        return port
    found = sorted(p.device for p in list_ports.comports() if (p.vid, p.pid) == MICROPYTHON_PICO)
    if not found:
        raise Refused(
            "no Pico with MicroPython is plugged in. Use a USB cable that carries data, put "
            "MicroPython on a new board first, or name the port with --port."
        )
    if len(found) > 1:
        raise Refused(
            f"{len(found)} boards are plugged in ({', '.join(found)}). Choose one with --port."
        )
    return found[0]

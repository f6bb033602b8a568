"""Finds the board's serial port."""

from serial.tools import list_ports

from shaftguard.errors import Refused

# Raspberry Pi's vendor number, and the product number that it gave to MicroPython.
MICROPYTHON_PICO = (0x2E8A, 0x0005)


def find_port(port: str | None = None) -> str:
    """Return `port` if given, or else the port of the only Pico that runs MicroPython."""
    if port is not None:
        return port
    ports = list_ports.comports()
    found = sorted(str(p.device) for p in ports if (p.vid, p.pid) == MICROPYTHON_PICO)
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


def serial_number(port: str) -> str | None:
    """Return the USB serial number behind a port, if it has one."""
    return next((p.serial_number for p in list_ports.comports() if p.device == port), None)


def follow_port(port: str, number: str | None) -> str:
    """Return the port that the device with this serial number has now, or else `port`."""
    found = [str(p.device) for p in list_ports.comports() if number and p.serial_number == number]
    return found[0] if found and port not in found else port

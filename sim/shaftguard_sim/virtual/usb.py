"""The board's USB serial port, as the interpreter's standard input and output."""

import contextlib
import os

from shaftguard_sim.virtual.ports import Port

CTRL_C = 3


class Usb:
    """Relays the host's bytes, and picks out the one that interrupts a running program."""

    def __init__(self) -> None:
        self.port = Port()
        self.interrupt_byte = -1
        self.backlog = b""
        self._unplugged: list[Port] = []
        self.keyboard, self._typist = self._new_pipe()

    def relay(self) -> bool:
        """Pass on what has arrived. True if that included the interrupt byte."""
        self.backlog = self.backlog or self.port.receive()
        interrupted = self.interrupt_byte >= 0 and self.interrupt_byte in self.backlog
        if interrupted:
            self.backlog = self.backlog.rpartition(bytes([self.interrupt_byte]))[2]
        with contextlib.suppress(BlockingIOError):
            self.backlog = self.backlog[os.write(self._typist, self.backlog) :]
        return interrupted

    def forget(self) -> None:
        """Lose all input that no program has read, as a reset does."""
        self._close_pipe()
        self.keyboard, self._typist = self._new_pipe()
        self.backlog = b""
        while self.port.receive():
            pass

    def replug(self) -> None:
        """Break the host's connection, and offer a new port."""
        self.port.unplug()
        self._unplugged.append(self.port)
        self.port = Port()

    def close(self) -> None:
        """Release the port."""
        self._close_pipe()
        for port in (*self._unplugged, self.port):
            port.close()

    def _close_pipe(self) -> None:
        os.close(self.keyboard)
        os.close(self._typist)

    @staticmethod
    def _new_pipe() -> tuple[int, int]:
        keyboard, typist = os.pipe()
        os.set_blocking(typist, False)
        return keyboard, typist

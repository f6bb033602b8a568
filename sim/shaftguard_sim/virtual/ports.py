"""The virtual board's serial ports: pseudo-terminals that any serial program can open."""

import contextlib
import os
import time

# Output that nobody collects is dropped, as a board's is while no program has the port open.
_STALE_S = 2.0
_CHUNK_BYTES = 4096
_SILENT_CHARACTERS = 4


class Port:
    """A pseudo-terminal. Reads and writes never wait."""

    def __init__(self) -> None:
        import tty

        # Holding the far end open too keeps the port alive between the programs that use it.
        self.descriptor, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self.descriptor, False)
        self.name = os.ttyname(self._far_end)
        self.unsent = bytearray()
        self._progress_s = 0.0

    def receive(self) -> bytes:
        """What has arrived from the host."""
        try:
            return os.read(self.descriptor, _CHUNK_BYTES)
        except BlockingIOError:
            return b""

    def send(self, data: bytes = b"") -> None:
        """Queue bytes for the host, and pass on as many as it has room for."""
        if not self.unsent:
            self._progress_s = time.monotonic()
        self.unsent += data
        with contextlib.suppress(BlockingIOError):
            while self.unsent:
                del self.unsent[: os.write(self.descriptor, self.unsent[:_CHUNK_BYTES])]
                self._progress_s = time.monotonic()
        if time.monotonic() - self._progress_s > _STALE_S:
            self.unsent.clear()

    def unplug(self) -> None:
        """Give an error to any program that has the port open. No other takes its name yet."""
        os.close(self.descriptor)
        self.descriptor = -1

    def close(self) -> None:
        """Release the port and its name."""
        if self.descriptor >= 0:
            self.unplug()
        os.close(self._far_end)


class Line:
    """An RS-485 line to a port, on which each character takes simulated time."""

    def __init__(self) -> None:
        self.port = Port()
        self.reset(0)

    def reset(self, character_us: int) -> None:
        """Lose what is on its way. With 0, nothing listens."""
        self._character_us = character_us
        self._incoming = bytearray()
        self._outgoing = bytearray()
        self._heard_until_us = self._spoken_until_us = 0

    def listen(self, now_us: int) -> None:
        """Put what the host has written on the line."""
        data = self.port.receive()
        if self._character_us and len(self._incoming) < _CHUNK_BYTES:
            self._heard_until_us = self._heard_until_us if self._incoming else now_us
            self._incoming += data

    def take(self, now_us: int) -> bytes:
        """The characters that have reached the board."""
        if self._outgoing and now_us >= self._spoken_until_us:
            # In one piece, so that a busy computer cannot put a gap into a frame.
            self.port.send(bytes(self._outgoing))
            self._outgoing.clear()
        if not self._incoming:
            return b""
        arrived = bytes(self._incoming[: (now_us - self._heard_until_us) // self._character_us])
        del self._incoming[: len(arrived)]
        self._heard_until_us += len(arrived) * self._character_us
        return arrived

    def put(self, data: bytes, now_us: int) -> None:
        """Send characters to the host, which has them after the silence that ends a frame."""
        if not self._outgoing:
            self._spoken_until_us = now_us + _SILENT_CHARACTERS * self._character_us
        self._spoken_until_us += len(data) * self._character_us
        self._outgoing += data

"""The virtual board's NOR flash, which can lose power in the middle of a write."""

import os
from dataclasses import dataclass
from pathlib import Path

from shaftguard.errors import InputError

BLOCK_BYTES = 4096
BLOCKS = 352  # a Pico's filesystem
FLASH_BYTES = BLOCKS * BLOCK_BYTES

_NOT_FLASH = "this is not a virtual board's flash. Name a new file."
_PAGE_BYTES = 256
# Typical times of the W25Q family, for which the processor stands still.
_ERASE_US = 45_000
_PAGE_US = 400


@dataclass(frozen=True)
class Write:
    """One operation: programming `data` at `address`, or erasing its block if `data` is None."""

    address: int
    data: bytes | None

    @property
    def size(self) -> int:
        """The bytes that it changes."""
        return BLOCK_BYTES if self.data is None else len(self.data)

    @property
    def duration_us(self) -> int:
        """How long it stalls the processor."""
        return _ERASE_US if self.data is None else -(-self.size // _PAGE_BYTES) * _PAGE_US

    def result(self, before: bytes, done: float = 1.0) -> bytes:
        """What replaces the `size` bytes `before`, once the share `done` of the work is over."""
        if self.data is None:
            after = b"\xff" * self.size
        else:
            # Programming only clears bits.
            after = (int.from_bytes(before) & int.from_bytes(self.data)).to_bytes(self.size)
        length = int(self.size * done)
        return after[:length] + before[length:]


class Flash:
    """A file that holds the filesystem. A missing or empty one starts erased."""

    def __init__(self, path: Path) -> None:
        import fcntl

        self.path = path
        self.writes = 0
        """Erases and programs so far."""
        self.journal: list[Write] | None = None
        """Set this to a list to collect every write."""
        self._cut: tuple[int, float] | None = None
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: {_NOT_FLASH}")
        self._file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(f"{path}: another virtual board uses it. Stop that one.") from None
        size = path.stat().st_size
        if size == 0:
            self._file.write(b"\xff" * FLASH_BYTES)
        elif size != FLASH_BYTES:
            self.close()
            raise InputError(f"{path}: {_NOT_FLASH}")

    def plan_cut(self, number: int, done: float) -> None:
        """Lose power at the `number`th write from now, with the share `done` of it carried out."""
        self._cut = (self.writes + number, done)

    def write(self, write: Write) -> bool:
        """Carry out a write. False means that the power failed during it."""
        self.writes += 1
        if self.journal is not None:
            self.journal.append(write)
        done = self._cut[1] if self._cut and self._cut[0] == self.writes else None
        before = os.pread(self._file.fileno(), write.size, write.address)
        after = write.result(before, 1.0 if done is None else done)
        os.pwrite(self._file.fileno(), after, write.address)
        return done is None

    def close(self) -> None:
        """Release the file."""
        self._file.close()

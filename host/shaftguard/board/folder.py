"""Writes a bundle into a folder that may hold other things."""

import json
from pathlib import Path

from shaftguard.board import layout
from shaftguard.board.bundle import Bundle
from shaftguard.errors import InputError
from shaftguard.files.toml import write_atomically

_LOADER_MARK = b"# shaftguard loader"


def write_folder(bundle: Bundle, folder: Path) -> None:
    """Write the files, and remove only such others as an earlier build put there."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder.")
    loader = folder / layout.LOADER
    if loader.exists() and not (loader.is_file() and loader.read_bytes().startswith(_LOADER_MARK)):
        raise InputError(f"{loader}: the build would overwrite this. Choose another folder.")
    slot = folder / layout.ROOT / layout.SLOTS[0]
    earlier = _listed_files(slot / layout.MANIFEST)
    for path in sorted(slot.rglob("*.mpy")):
        name = path.relative_to(slot).as_posix()
        if name in earlier and name not in bundle.slot_files:
            path.unlink()
    for name, data in bundle.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, data)


def _listed_files(manifest: Path) -> set[str]:
    try:
        return set(json.loads(manifest.read_bytes())["sha256"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()

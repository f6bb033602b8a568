# shaftguard loader, layout 1
#
# Starts the installation that /shaftguard/active names. An update fills the other slot and then
# replaces that one file, so this loader has to suit every release: keep it small and unchanged.

import binascii
import errno
import gc
import hashlib
import io
import json
import sys
import time

import micropython
import vfs

ROOT = "/shaftguard/"
_DIRECTORY = 0x4000
_FILE = 0x8000
PERMIT_EXPIRY_S = 0.1  # twice the longest that the guard keeps a permit without a scan


class CheckedCode:
    # A filesystem for `import` that serves a slot's modules only if they match its manifest,
    # since damaged machine code could do anything. It also spares littlefs four of the five
    # searches that an import and a check would take, which halves the time to boot.

    def __init__(self, slot: str, digests: "dict[str, str]") -> None:
        self._slot = slot
        self._digests = digests

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "tuple[int, ...]":
        if path != "/shaftguard_fw" and path[1:] not in self._digests:
            raise OSError(errno.ENOENT)
        return (_FILE if path.endswith(".mpy") else _DIRECTORY,) + (0,) * 9

    def open(self, path: str, mode: str) -> io.BytesIO:
        with open(self._slot + path, "rb") as file:
            code = file.read(file.seek(0, 2) - file.seek(0))
        if hashlib.sha256(code).digest() != binascii.unhexlify(self._digests[path[1:]]):
            raise ValueError(path[1:] + " is damaged")
        return io.BytesIO(code)


def mount_code(slot: str) -> None:
    # Apart from `start`, whose frame would keep the manifest's 9 KiB for good.
    with open(slot + "/manifest.json") as file:
        manifest = json.load(file)
    # Nothing on the heap ever moves. Code loaded among uncollected garbage would leave no gap
    # long enough for a ring or a trace.
    gc.threshold(manifest["collect_every_bytes"])  # type: ignore[attr-defined]
    vfs.mount(CheckedCode(slot, manifest["sha256"]), "/code")


def start() -> None:
    with open(ROOT + "active") as active:
        slot = ROOT + active.read().strip()
    mount_code(slot)
    sys.path[:] = ["/code", ".frozen"]  # no other file on the board can stand in for a module
    from shaftguard_fw import runtime

    vfs.umount("/code")
    runtime.main(slot + "/tables.bin")


micropython.kbd_intr(-1)  # from here on, Ctrl-C on the USB port is only a byte
try:
    start()
except (Exception, SystemExit) as error:
    print("shaftguard is not running, and gives no permit:", repr(error))
    print("Run `shaftguard flash` to install it again.")
finally:
    # A soft reset halts the guard and leaves its pin as it was, so none may come before it acts.
    time.sleep(PERMIT_EXPIRY_S)

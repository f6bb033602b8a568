# shaftguard loader, layout 1
#
# Starts the installation that /shaftguard/active names. An update fills the other slot and then
# replaces that one file, so this loader has to suit every release: keep it small and unchanged.

import binascii
import gc
import hashlib
import json
import sys
import time

import micropython

ROOT = "/shaftguard/"
PERMIT_EXPIRY_S = 0.1  # twice the longest that the guard keeps a permit without a scan


def check_code(slot: str) -> None:
    # Damaged machine code could do anything. The runtime checks the table image, and reports it.
    with open(slot + "/manifest.json") as manifest:
        digests = json.load(manifest)["sha256"]
    for name in digests:
        if name.endswith(".mpy"):
            with open(slot + "/" + name, "rb") as file:
                digest = hashlib.sha256(file.read()).digest()
            if digest != binascii.unhexlify(digests[name]):
                raise ValueError(name + " is damaged")


def start() -> None:
    with open(ROOT + "active") as active:
        slot = ROOT + active.read().strip()
    # Nothing on the heap ever moves. Code loaded among uncollected garbage would leave no gap
    # long enough for a ring or a trace.
    gc.threshold(16_000)  # type: ignore[attr-defined]
    check_code(slot)
    sys.path[:] = [slot, ".frozen"]  # no other file on the board can stand in for a module
    from shaftguard_fw import runtime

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

"""Whether one board holds the machine."""

from shaftguard.compiler import Compiled, compile_machine
from shaftguard.errors import InputError
from shaftguard.findings import Finding, error
from shaftguard.machine import Machine
from shaftguard.protection import Protection

TOO_BIG = "too_big"
# The image is read into one run of the heap, and the firmware keeps 40 kB clear for that.
MOST_IMAGE_BYTES = 32 * 1024


def compile_within_limits(
    machine: Machine, protection: Protection
) -> tuple[Compiled | None, list[Finding]]:
    """Return the image, or else the finding that says why there is none."""
    try:
        compiled = compile_machine(machine, protection)
    except InputError as refusal:
        cause, _, remedy = str(refusal).rpartition(". ")
        return None, [error(TOO_BIG, "board", f"It cannot be compiled: {cause}.", remedy)]
    if len(compiled.image) > MOST_IMAGE_BYTES:
        text = f"The image has {len(compiled.image)} bytes, and a board holds {MOST_IMAGE_BYTES}."
        return None, [error(TOO_BIG, "board", text, "Use fewer or smaller tables.")]
    return compiled, []

"""`shaftguard virtual`: a board with no hardware."""

import json as json_module
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shaftguard.errors import InputError, Refused
from shaftguard_cli.common import JsonFlag

if TYPE_CHECKING:
    from shaftguard_sim.virtual import VirtualBoard


def command(
    machine: Annotated[
        Path | None, typer.Argument(metavar="[MACHINE]", help="Start with this machine installed.")
    ] = None,
    scenario: Annotated[
        Path | None, typer.Option("--scenario", help="Drive the pins from this scenario.")
    ] = None,
    flash_file: Annotated[
        Path | None, typer.Option("--flash-file", help="Keep the board's flash in this file.")
    ] = None,
    speed: Annotated[float, typer.Option("--speed", help="Simulated time over real time.")] = 1.0,
    json: JsonFlag = False,
) -> None:
    """Run a virtual board behind a serial port until stopped."""
    from shaftguard_sim.virtual import VirtualBoard

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        VirtualBoard(machine, scenario=scenario, flash_file=flash_file, speed=speed) as board,
    ):
        print(json_module.dumps({"port": board.port, "rs485_port": board.rs485_port}), flush=True)
        if not json:
            print("Type help for the commands. Ctrl-C stops the board.", file=sys.stderr)
        threading.Thread(target=_converse, args=(board, json), daemon=True).start()
        board.serve_forever()


def _converse(board: "VirtualBoard", json: bool) -> None:
    from shaftguard_sim.virtual.console import HELP, obey

    for line in filter(str.strip, _typed_lines()):
        try:
            state = {"help": HELP} if line.strip() in ("help", "?") else obey(board, line)
        except (InputError, Refused) as error:
            print(f"error: {error}", file=sys.stderr)
            continue
        words = (name if value is True else str(value) for name, value in state.items() if value)
        print(json_module.dumps(state) if json else "  ".join(words), flush=True)


def _typed_lines() -> Iterator[str]:
    # Not sys.stdin, whose lock would hold up the exit. A job in the background must not read its
    # terminal and be suspended for it: with this signal blocked, it gets an error instead.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTIN})
    with suppress(OSError), os.fdopen(0, "rb", buffering=0, closefd=False) as keyboard:
        while line := keyboard.readline(1000):
            yield line.decode(errors="replace")

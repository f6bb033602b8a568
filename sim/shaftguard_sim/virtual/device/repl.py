# The friendly, paste, raw and raw-paste modes of a board's REPL, as its documentation gives them.
# The unix port has its own, but that ends the process at a soft reset and ignores Ctrl-C's byte.

import io
import sys

from . import wire

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = b"\x01", b"\x02", b"\x03", b"\x04", b"\x05"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_WINDOW_BYTES = 4096

_write = sys.stdout.buffer.write


def say(text: str) -> None:
    _write(text.replace("\n", "\r\n").encode())


class Repl:
    def __init__(self, raw: bool) -> None:
        self._raw = raw
        self._names = {"__name__": "__main__"}

    def run(self, source: bytes, name: str = "<stdin>", mode: str = "exec") -> str:
        # Returns the traceback, if there is one.
        try:
            try:
                wire.call("program_began")
                exec(compile(source, name, mode), self._names)
            finally:
                wire.call("program_ended")
        except wire.PowerLost:
            raise
        except SystemExit:
            if self._raw:
                _write(_CTRL_D + _CTRL_D)
            self._soft_reset()
        except BaseException as error:
            wire.call("program_ended")  # in case Ctrl-C struck the call above
            text = io.StringIO()
            sys.print_exception(error, text)  # type: ignore[attr-defined]
            lines = text.getvalue().split("\n")
            return "\n".join([line for line in lines if __file__ not in line])
        return ""

    def serve(self) -> None:
        wire.call("repl_began")
        while True:
            if self._raw:
                self._serve_raw()
            else:
                self._serve_friendly()
            self._raw = not self._raw

    def _soft_reset(self) -> None:
        say("MPY: soft reboot\n")
        wire.call("soft_reset", self._raw)

    def _serve_raw(self) -> None:
        _write(_RAW_BANNER)
        code = bytearray()
        while True:
            byte = wire.read_keyboard()
            if byte not in (_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D):
                code += byte
                continue
            if byte == _CTRL_B:
                say("\n")
                return
            if byte == _CTRL_A and code == b"\x05A":
                self._run_raw(self._read_raw_paste())
            elif byte == _CTRL_A:
                _write(_RAW_BANNER)
            elif byte == _CTRL_D and code:
                _write(b"OK")
                self._run_raw(code)
            elif byte == _CTRL_D:
                say("OK\n")
                self._soft_reset()
            code = bytearray()

    def _read_raw_paste(self) -> bytearray:
        _write(b"R\x01" + _WINDOW_BYTES.to_bytes(2, "little"))
        code = bytearray()
        while True:
            byte = wire.read_keyboard()
            if byte in (_CTRL_C, _CTRL_D):
                _write(_CTRL_D)
                return code if byte == _CTRL_D else bytearray(b"raise KeyboardInterrupt")
            code += byte
            if len(code) % _WINDOW_BYTES == 0:
                _write(_CTRL_A)

    def _run_raw(self, code: bytearray) -> None:
        say("\x04" + self.run(bytes(code)) + "\x04>")

    def _serve_friendly(self) -> None:
        release = ".".join(str(part) for part in sys.implementation.version[:3])
        banner = "MicroPython v" + release + "; shaftguard virtual board\n"
        say(banner)
        while True:
            line, key = self._read_line(">>> ")
            if key == _CTRL_A:
                return
            if key == _CTRL_B:
                say(banner)
            elif key == _CTRL_D:
                self._soft_reset()
            elif key == _CTRL_E:
                say(self.run(self._read_paste()))
            elif line.strip():
                say(self.run(self._read_block(line), mode="single"))

    def _read_block(self, line: bytes) -> bytes:
        block = line
        while line.strip() and block.split(b"\n")[0].rstrip().endswith(b":"):
            line, key = self._read_line("... ")
            if key == _CTRL_C:
                return b""
            block += b"\n" + line
        return block

    def _read_line(self, prompt: str) -> "tuple[bytes, bytes]":
        # Returns the line and the key that ended it.
        say(prompt)
        line = b""
        while True:
            key = wire.read_keyboard()
            if key in (b"\r", _CTRL_C) or (not line and _CTRL_A <= key <= _CTRL_E):
                say("\n")
                return b"" if key == _CTRL_C else line, key
            if key in (b"\x08", b"\x7f"):
                _write(b"\x08 \x08" if line else b"")
                line = line[:-1]
            elif b" " <= key <= b"~":
                _write(key)
                line += key

    def _read_paste(self) -> bytes:
        say("paste mode; Ctrl-C to cancel, Ctrl-D to finish\n=== ")
        code = b""
        while True:
            key = wire.read_keyboard()
            if key in (_CTRL_C, _CTRL_D):
                say("\n")
                return code if key == _CTRL_D else b""
            _write(b"\r\n=== " if key == b"\r" else key)
            code += b"\n" if key == b"\r" else key

# The line from the interpreter to the rest of the virtual board, which CPython simulates.
#
# A request is one line of JSON. Its reply is eight digits of length, then JSON.

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_requests = open(int(sys.argv[1]), "wb")
_replies = open(int(sys.argv[2]), "rb")
_unanswered = False


class PowerLost(BaseException):
    # The simulator has gone without stopping the interpreter.
    pass


def _read(count: int) -> bytes:
    data = _replies.read(count)
    if len(data) < count:
        raise PowerLost
    return data


def read_keyboard() -> bytes:
    byte = sys.stdin.buffer.read(1)
    if not byte:
        raise PowerLost
    return byte


def call(*request: object) -> "Any":
    global _unanswered
    if _unanswered:
        # Ctrl-C cut the last call short. Only the reply to this request holds a zero byte.
        _requests.write(b"\n")
        while _read(1) != b"\0":
            pass
    _unanswered = True
    _requests.write(json.dumps(request).encode() + b"\n")
    reply = json.loads(_read(int(_read(8))))
    _unanswered = False
    return reply

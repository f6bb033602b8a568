"""TOML files: reading with helpful errors, and writing safely."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from shaftguard.errors import InputError
from shaftguard.files.text import read_text
from shaftguard.units.numbers import quote

LIMIT_BYTES = 1_000_000
_DEEPEST = 16
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")
_DEEP_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{_DEEPEST}}}")
_ODD_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\ufeff": None})
_HINTS = (
    (r"[“”„‘’‚«»]", 'Typographic quotes come from a word processor: use straight ones (").'),
    (r"=\s*[+-]?\d+,\d+\s*(#|$)", "A number outside quotes takes a decimal point, like 1.5."),
    (r"=\s*\[?[+-]?\d[\d.,]*\s*[^\d\s.,#\]]", 'Put a value with a unit in quotes, like "2 bar".'),
    (r"=\s*(True|TRUE|False|FALSE)\b", "Write true and false in lower case."),
    (r'"[^"]*\\', "Write a path with forward slashes, or in single quotes."),
    (r"=\s*[^\W\d]", 'Put text in quotes, like "uneven".'),
)


def read_toml(path: Path) -> dict[str, Any]:
    """Return the tables of a TOML file of at most 1 MB."""
    text = read_text(path, LIMIT_BYTES).translate(_ODD_SPACES).rstrip("\x1a") + "\n"
    too_deep = InputError(
        f"{path}: tables or lists are nested more than {_DEEPEST} deep. Check the brackets."
    )
    # The parser takes quadratic time and memory over a long dotted key.
    if _DEEP_KEY.search(_STRING_OR_COMMENT.sub("", text)):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path}: {_explain(str(error), text)}") from None
    if _nested_past(data, _DEEPEST):
        raise too_deep
    return data


def toml_string(text: str) -> str:
    """Return any text as a TOML string, quotes included."""
    text = text.encode("utf-8", "replace").decode().replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text) + '"'


def write_atomically(path: Path, data: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole. Text is UTF-8."""
    target = path.resolve()
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device. Name a file to write.")
        try:
            with draft.open("wb") as stream:
                stream.write(data.encode() if isinstance(data, str) else data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Check the folder and its permissions."
        ) from None


def _nested_past(value: object, depth: int) -> bool:
    children = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(children, list):
        return False
    return depth == 0 or any(_nested_past(child, depth - 1) for child in children)


def _explain(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)$", message)
    if not place:
        return f"not valid TOML: {message[:200]}. Check for an unclosed quote or bracket."
    line = text.split("\n")[int(place[1]) - 1].strip()[:200]
    cause = message[: place.start()][:200]
    if re.search("overwrite|twice|Duplicate", cause):
        hint = "A key or table may be given only once: remove one of the two."
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line))
        hint = next(hints, 'Write a line as key = "value", or as a [table] heading.')
    return f"line {place[1]}: {quote(line)} is not valid TOML ({cause}). {hint}"

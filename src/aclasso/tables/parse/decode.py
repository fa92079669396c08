"""Turning the bytes of a text file into its lines.

This step comes after `unpack`, and before a text format or `grid` reads the lines.
"""

import codecs
import re

from aclasso.errors import InputError
from aclasso.support.names import Remarks, quote
from aclasso.tables.parse.limits import check_shape

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_HEAD = 4096
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")


def decode(source: str, data: bytes, encoding: str | None, remarks: Remarks) -> str:
    """Return the text of a file, and refuse binary data.

    A byte-order mark decides the encoding, or else `encoding` does. Without either, UTF-16 is recognised by its zero
    bytes, then UTF-8 is tried, and last Windows-1252, with a warning.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data[:_HEAD])
    if not known:  # before a failure to decode is blamed on the encoding
        _refuse_binary(source, data[:_HEAD].decode("latin-1"))
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known or _is_mostly_utf8(data, error.start):
            raise _undecodable(source, data, known or "UTF-8, unlike the rest", error.start) from None
        text = _decode_western(source, data, error.start, remarks)
    except UnicodeError:
        raise _undecodable(source, data, known or "utf-8", 0) from None
    _refuse_binary(source, text)
    return text


def split_lines(source: str, text: str) -> list[str]:
    """Split a text at any usual line ending, and remove the marks at the start and the end of the file."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_shape(source, text.count("\n") - 1, 1)
    lines = text.split("\n")  # splitlines() would also break at form feeds and U+0085 inside names
    lines[0] = lines[0].lstrip("\ufeff")
    lines[-1] = lines[-1].rstrip("\x1a")  # the end-of-file mark of DOS
    return lines


def _unmarked_utf16(head: bytes) -> str | None:
    """Return the kind of UTF-16 in which every other byte is mostly zero, or None if the bytes are not like that."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes, fault: int) -> bool:
    """Return whether the file is UTF-8 with a damaged spot. Another encoding seldom forms valid sequences."""
    text = data[: fault + 256 * _HEAD].decode("utf-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return beyond_ascii >= 2 * text.count("\ufffd")


def _refuse_binary(source: str, text: str) -> None:
    odd = len(_CONTROL.findall(text, 0, _HEAD))
    if odd <= 1 and "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: the text has a NUL byte, so it is damaged. Save it again.")
    if odd or "\0" in text:
        raise InputError(
            f"{source} holds binary data, not a table in a known format (CSV or other text, xlsx, Parquet, "
            "RData and others). Save it as one of these or, if it is text, name its --encoding."
        )


def _decode_western(source: str, data: bytes, first_odd_byte: int, remarks: Remarks) -> str:
    """Decode the bytes as Windows-1252, and warn with an example of the outcome.

    Code pages cannot be told apart from a few names, so the commonest is taken.
    """
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(source, data, "UTF-8 or Windows-1252", error.start) from None
    nearby = re.split(r'[,;\t\r\n"]', text[max(first_odd_byte - 20, 0) : first_odd_byte + 20])
    example = next(part for part in nearby if not part.isascii())
    remarks.warnings.append(
        f"{source} is not UTF-8 and was read as Windows-1252. If {quote(example)} looks wrong, "
        "name the right --encoding."
    )
    return text


def _undecodable(source: str, data: bytes, tried: str, position: int) -> InputError:
    """Return the error for bytes that are not in the encoding that was tried, with a guess at the right one."""
    from charset_normalizer import from_bytes

    line = data.count(b"\n", 0, position) + 1
    guess = from_bytes(data[: position + _HEAD][-16 * _HEAD :]).best()
    return InputError(
        f"{source}, line {line}: the text is not {tried}. Save it as UTF-8, or name its --encoding"
        + (f" (perhaps {guess.encoding})." if guess else ".")
    )

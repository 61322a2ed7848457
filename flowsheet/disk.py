"""The one place that reads and writes users' files."""

import codecs
import os
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from flowsheet.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read it: {reason}; check the path") from None
    if len(data) > most:
        raise InputError(f"it is larger than the limit of {most:,} bytes; check the path")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends. Unless one is named, the encoding is UTF-8 or what marks itself.

    Raises ``UnicodeDecodeError`` for anything else, which the caller may know better.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and len(data) >= 4 and data[:4].count(0) == 2:  # plain letters in UTF-16
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; name one such as cp1252") from None
    if "\0" in text:
        raise InputError("it is not a text file; save it as text, in UTF-8")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def decode_any(data: bytes) -> tuple[str, str]:
    """The text, and the code page that it was taken to be in, if it is not in UTF-8."""
    try:
        return decode(data), ""
    except UnicodeError:
        encoding = _code_page(data)
        try:
            return decode(data, encoding), encoding
        except UnicodeError:
            raise InputError("its encoding cannot be told; save it as UTF-8") from None


def _code_page(data: bytes) -> str:
    """Western Windows, unless the letters of another script clearly run together."""
    from charset_normalizer import from_bytes

    foreign_words = sum(
        min(three) > 127 for three in zip(data[:4000], data[1:], data[2:], strict=False)
    )
    with suppress(UnicodeError):  # a few Chinese words are too little for a guess by statistics
        text = data.decode("gb18030")
        if foreign_words > 2 and any(letter in text for letter in "水量日期氮"):
            return "gb18030"
    if foreign_words > 2 and (best := from_bytes(data).best()):
        return best.encoding
    try:
        data.decode("cp1252")
    except UnicodeError:
        return "latin-1"
    return "cp1252"


def write(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a whole file, or leave what was there."""
    with writing(path) as file:
        file.write(data)


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A draft to write in parts. It takes the file's place only once it is whole."""
    target = Path(path).resolve()
    draft = target.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write it: it is not a plain file; name another")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}; check the path") from None

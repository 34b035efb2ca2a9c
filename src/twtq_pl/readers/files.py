"""Reading a file's bytes, and decoding them into text."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_FILE_BYTES

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_DOUBLE_BYTE_CODE_PAGES = ("cp932", "gbk", "cp950")
_ASSUMED = "not UTF-8, so read as {}; if names look wrong, pass --code-page"
_CODE_FENCE = re.compile(r"^```[a-z]*(?=\r?$)", re.MULTILINE)
_NOT_TEXT = re.compile("[\x00-\x06]")


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read it ({cause.lower()}); check the path") from None
    if len(content) > MAX_FILE_BYTES:
        raise LimitError(
            f"the file is over {MAX_FILE_BYTES >> 20} MB, the limit; remove the columns and rows "
            "that are not needed"
        )
    return content


def decode_double_byte(content: bytes) -> tuple[str, list[str]] | None:
    """Decode with an East Asian code page, if Windows-1252 would give a spurious backslash.

    In these code pages a backslash can be the second byte of a character, and JSON and YAML
    would read it as an escape. Returns None if the content has no such character.
    """
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return None
    for code_page in _DOUBLE_BYTE_CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if content.decode(code_page).count("\\") < content.count(b"\\"):
                return decode(content, code_page)[0], [_ASSUMED.format(code_page)]
    return None


def decode(content: bytes, code_page: str | None = None) -> tuple[str, list[str]]:
    """Return the text with Unix line endings, and a `reading` line if the encoding was assumed."""
    known = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), code_page)
    start, reading = content[:4096], []
    if known is None and start.count(0) > len(start) / 4:
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"code_page is {code_page!r}; use a name such as cp1250") from None
    except ValueError:
        if known:
            raise InputError(f"this is not valid {known}; save the file again as UTF-8") from None
        # Digits and separators are the same in every Windows code page; only names are affected.
        text = content.decode("utf-8", "surrogateescape")
        invalid_bytes = len(content) - len(content.decode("utf-8", "ignore").encode())
        if len(content) - len(text) <= invalid_bytes:  # more than a few bytes are not UTF-8
            text = content.decode("ascii", "surrogateescape")
        text = text.translate(_WINDOWS_1252)
        reading.append(_ASSUMED.format("Windows-1252"))
    text = _CODE_FENCE.sub("", text.replace("\ufeff", "").rstrip("\x00\x1a"))
    if _NOT_TEXT.search(text):
        raise InputError("this is neither text nor a workbook; save it as CSV or xlsx")
    if not text.strip():
        raise InputError("the file is empty; check that it was saved")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), reading

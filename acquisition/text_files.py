"""The one place where the bytes of a text file become characters."""

import codecs
import logging
from pathlib import Path
from typing import TextIO

from acquisition.errors import UserError

logger = logging.getLogger(__name__)

CODE_PAGE = "cp1252"
CODE_PAGE_NOTE = (
    "{name} is not UTF-8, and was read as Windows-1252. If a name looks wrong, save it as UTF-8."
)
MAX_WHOLE_BYTES = 64 * 1024 * 1024
_MARKS = (  # UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEAD_BYTES = 4096
_MOST_STRAY_ZEROS = 4
_FALL_BACK = "ayenay-code-page"


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode(CODE_PAGE, "replace"), error.end


codecs.register_error(_FALL_BACK, _as_code_page)


def read_text(path: Path) -> str:
    """The text of a small file, such as settings, with "\\n" line ends and no byte-order mark."""
    try:
        if path.stat().st_size > MAX_WHOLE_BYTES:
            raise UserError(f"{path} is over {MAX_WHOLE_BYTES >> 20} MB. Is it the right file?")
        if path.is_char_device() or path.is_fifo():
            raise UserError(f"{path} is not a regular file. Save the text to disk first.")
        encoding = detect_encoding(path)
        if encoding == CODE_PAGE:
            logger.warning("%s", CODE_PAGE_NOTE.format(name=path))
        with open_text(path, encoding) as file:
            return file.read().lstrip("\ufeff").rstrip("\0\x1a")
    except OSError as error:
        raise UserError(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error


def open_text(path: Path, encoding: str) -> TextIO:
    """Opens a file that is too large to hold. A character cut in two by a crash is replaced."""
    if encoding == CODE_PAGE:  # Valid UTF-8 stays so, and one stray byte spoils nothing.
        return path.open(encoding="utf-8", errors=_FALL_BACK)
    return path.open(encoding=encoding, errors="replace")


def detect_encoding(path: Path) -> str:
    """The encoding that the file's mark gives, else UTF-8 if it is valid, else Windows-1252."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        # In UTF-16 without a mark, Latin text has a zero in every other byte.
        even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
        if abs(even_zeros - odd_zeros) > len(head) / 4:
            return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
        if head.rstrip(b"\0").count(0) > _MOST_STRAY_ZEROS:
            raise UserError(f"{path} is not a text file. From a spreadsheet, save it as CSV.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            block = head
            while block:
                decoder.decode(block)
                block = file.read(1 << 18)
        except UnicodeDecodeError:
            return CODE_PAGE
    return "utf-8"

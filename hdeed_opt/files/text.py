"""Read a file within the size limit, and decode it however it was saved."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem, note

CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(Problem(str(path), "is not a file" if path.exists() else "is missing"))
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be read: {error.strerror}")) from error
    if len(data) > limits.FILE_BYTES:
        raise InputError(Problem(str(path), f"is above the limit of {limits.FILE_BYTES >> 20} MB"))
    return data


def read_text(path: Path, encoding: str | None = None, expected: Iterable[str] = ()) -> str:
    """The text, with Unix line ends. Words `expected` in it help to tell its code page."""
    data = read_bytes(path)
    try:
        text = _decode(data, str(path), encoding, [word for word in expected if not word.isascii()])
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        cause = "is in an unknown encoding; save the file as UTF-8"
        if path.suffix.lower() != ".toml":
            cause += ', or name it in the case.toml of a case folder: encoding = "cp1251"'
        raise InputError(Problem(str(path), cause, line)) from None
    if "\0" in text:
        raise InputError(Problem(str(path), "is not a text file"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, source: str, encoding: str | None, expected: list[str]) -> str:
    if data.startswith(codecs.BOM_UTF8):
        return data.decode("utf-8-sig")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if data[:200].count(0) > len(data[:200]) / 3:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeError:
        if encoding:
            return data.decode(encoding)
        for page in CODE_PAGES:
            text = data.decode(page, errors="replace")
            if expected and all(word in text for word in expected):
                return text
        # Western text has an accent here and there. Runs of them, or some UTF-8, are another page.
        is_other_script = re.search(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]", data)
        if is_other_script:
            raise
    text = data.decode("cp1252")
    note(Problem(source, "is not UTF-8, and was read as Western European (cp1252)"))
    return text

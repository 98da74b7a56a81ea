"""Opening a log as text, whatever its encoding or container, within the limits on size."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TextIO

from chargeend_tools.encoding import detect_encoding
from chargeend_tools.logs.context import Context

MAX_ROWS = 10_000_000
MAX_BYTES = 2_000_000_000
MAX_LINE = 100_000  # characters
BLOCK = 1 << 21  # characters
HEAD_LINES = 5000  # the header must be among these

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip (xlsx, ods), and the older xls
_QUOTED_ROW = re.compile(r'^"([^"\n]*(?:""[^"\n]*)*)"([,;\t ]*)$', re.MULTILINE)


def _unquoted(row: re.Match[str]) -> str:
    """A spreadsheet that expects another separator takes a whole row for one cell, and saves it in quotes."""
    separators = ",;\t|" if row[2].strip(" ") else ",;\t| "
    return row[1].replace('""', '"') if any(row[1].count(each) >= 2 for each in separators) else row[0]


@dataclass(frozen=True)
class Source:
    file: TextIO
    size: int  # about as many as it has characters
    context: Context

    def blocks(self) -> Iterator[str]:
        """The text from its start, in blocks of whole lines."""
        self.file.seek(0)
        while block := self.file.read(BLOCK):
            rest = self.file.readline(MAX_LINE)
            if len(rest) == MAX_LINE:
                raise self.context.error(f"it has a line of over {MAX_LINE:,} characters; is it a table?")
            block = (block + rest).replace("\0", "").replace("\ufeff", "")
            yield _QUOTED_ROW.sub(_unquoted, block) if '"' in block else block

    def head(self) -> list[str]:
        return next(self.blocks(), "").split("\n", HEAD_LINES)[:HEAD_LINES]


@contextmanager
def open_source(path: Path, context: Context) -> Iterator[Source]:
    if path.is_dir():
        raise context.error("this is a folder; name the log files in it")
    if path.exists() and not path.is_file():
        raise context.error("this is a pipe or a device; save the log as a file")
    try:
        file = path.open("rb")
    except OSError as error:
        raise context.error(f"cannot read the log: {error.strerror}") from None
    with file:
        size, start = path.stat().st_size, file.read(1 << 16)
        if size > MAX_BYTES:
            raise context.error(f"{size:,} bytes is over the limit of {MAX_BYTES:,}; split the log")
        if start.startswith(_WORKBOOK_MARKS):
            from chargeend_tools.logs.workbook import sheet_as_text

            text = sheet_as_text(path, context)
            yield Source(io.StringIO(text), len(text), context)
            return
        encoding = context.options.encoding or detect_encoding(start)
        _check_text(start, encoding, context)
        if size > MAX_ROWS:
            _check_rows(file, context)
        yield Source(io.TextIOWrapper(file, encoding, errors="replace"), size, context)


def _check_text(start: bytes, encoding: str, context: Context) -> None:
    try:
        text = io.TextIOWrapper(io.BytesIO(start), encoding, errors="replace").read(2000)
    except (LookupError, ValueError):
        raise context.error(f"cannot read it as {encoding!r}; --encoding takes names like cp1251") from None
    if sum("\0" < character < "\t" for character in text) > len(text) / 100 + 2:
        raise context.error("this is not text or a workbook; unpack it, or export it as CSV or xlsx")


def _check_rows(file: BinaryIO, context: Context) -> None:
    """Counting line ends takes a fraction of the time that parsing would."""
    file.seek(0)
    feeds = returns = 0
    while block := file.read(BLOCK):
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        if max(feeds, returns) > MAX_ROWS:
            raise context.error(f"it is over the limit of {MAX_ROWS:,} lines; split the log, or thin it")

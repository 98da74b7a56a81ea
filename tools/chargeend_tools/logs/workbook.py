"""A spreadsheet's sheet as tab-separated text, so that one reader serves both. A row is a line."""

import zipfile
from datetime import datetime, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from chargeend_tools.logs.context import Context, quoted
from chargeend_tools.logs.names import is_header

MAX_UNPACKED_BYTES = 500_000_000
_DAY_ZERO = datetime(1899, 12, 31)  # a spreadsheet may hand over 30:00:00 as 6 o'clock on 1 January 1900


def sheet_as_text(path: Path, context: Context) -> str:
    """The chosen sheet; else the longest of those that hold a log."""
    chosen = context.options.sheet
    try:
        if _unpacked_bytes(path) > MAX_UNPACKED_BYTES:
            raise context.error(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes; save the sheet as CSV")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [name for name in book.sheet_names if not chosen or name.casefold() == chosen.casefold()]
        if not names:
            known = ", ".join(map(quoted, book.sheet_names))
            raise context.error(f"it has no such sheet; --sheet takes one of {known}")
        sheets = {name: _lines(book, name) for name in names}
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError) as error:
        raise context.error(f"cannot open it as a workbook ({error}); save it as xlsx or CSV") from None
    logs = [name for name in names if any(is_header(line.split("\t")) for line in sheets[name][:200])]
    longest = max(logs or names, key=lambda name: len(sheets[name]))
    if len(logs) > 1:
        context.warn(f"{len(logs)} sheets hold logs; read {quoted(longest)}, the longest (see --sheet)")
    return "".join(line + "\n" for line in sheets[longest])


def _unpacked_bytes(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _lines(book: CalamineWorkbook, name: str) -> list[str]:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return ["\t".join(map(_text, row)) for row in rows]


def _text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell - _DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):  # `12.0` would argue for a decimal point against text cells such as `3,7`
        return str(cell).removesuffix(".0")
    return " ".join(str(cell).split())

"""The sheets of an old Excel workbook.

xlrd reads them. Unlike python-calamine, it tells an error such as #N/A from an empty cell, knows which rows
are hidden, and does not fill in the rectangle up to a stray cell.
"""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from tspd_ray.formats.containers.times import DAY_ZERO, DAY_ZERO_1904, number_cell, time_formats
from tspd_ray.formats.content import Content
from tspd_ray.formats.table import MergedCell, Number, Row, Table, typed_cell
from tspd_ray.model.errors import InputError

_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")  # the name of the stream that holds it


def is_xls(content: Content) -> bool:
    """Whether the file starts as the old Office files do, and as an xlsx file with a password does too."""
    return content.data.startswith(_SIGNATURE)


def xls_tables(content: Content, encoding: str | None) -> list[Table]:
    """A table for each sheet. Only a workbook of Excel 95 may need the `encoding`."""
    book = _open_book(content, encoding)
    workbook = _Workbook(book)
    return [
        Table(
            content.path,
            partial(workbook.rows, sheet),
            sheet=sheet.name,
            hidden=sheet.visibility != 0,
            merged_cells=partial(_merged_cells, sheet),
        )
        for sheet in book.sheets()
    ]


def _open_book(content: Content, encoding: str | None) -> Any:
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=content.data,
            logfile=io.StringIO(),  # its remarks would go to standard output
            encoding_override=encoding,
            formatting_info=True,
            ragged_rows=True,
        )
    except Exception as error:  # a damaged file may raise nearly any kind
        if _ENCRYPTED_XLSX in content.data or "encrypted" in str(error):
            cause = "the workbook is protected by a password; save it without one"
        else:
            cause = "this is a damaged xls workbook, or another Office file; save its table as xlsx or CSV"
        raise InputError(f"{content.path}: {cause}") from None


class _Workbook:
    """Turns the cells of xlrd's book into ours."""

    def __init__(self, book: Any) -> None:
        self._day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO
        codes = {key: entry.format_str for key, entry in book.format_map.items() if entry.format_str}
        formats = time_formats(codes)
        self._time_format_by_style = {style.xf_index: formats.get(style.format_key) for style in book.xf_list}

    def rows(self, sheet: Any) -> Iterator[Row]:
        for index in range(sheet.nrows):
            texts = map(self._cell_text, sheet.row(index))
            filled = {column: text for column, text in enumerate(texts) if text}
            if filled:
                is_hidden = index in sheet.rowinfo_map and bool(sheet.rowinfo_map[index].hidden)
                yield Row.from_filled(index + 1, filled, is_hidden)

    def _cell_text(self, cell: Any) -> str:
        import xlrd

        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            shown_as = self._time_format_by_style.get(cell.xf_index)
            return number_cell(Number.from_value(cell.value), shown_as, self._day_zero)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        return typed_cell(cell.value).replace("\r\n", "\n")


def _merged_cells(sheet: Any) -> list[MergedCell]:
    """xlrd counts from 0, and a range's end is the first row or column beyond it."""
    return [MergedCell(column, start + 1, end) for start, end, column, _ in sheet.merged_cells]

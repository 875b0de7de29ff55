"""Finding the separator, the header and the rows of numbers in a text table."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from ...errors import InputError
from ..text import check_length
from .cell_units import has_cell_units, named_with, unit_apart, unit_of_column
from .headings import ColumnRole, is_unit_only, role_of
from .numerals import is_number, stands_for_number
from .workbook import read_sheets

_BLANKS = " "
_DELIMITERS = ("\t", ";", ",", "|")
_SAMPLE_SIZE, _SAMPLE_CHARACTERS = 500, 100_000
_LONGEST_TITLE = 1000  # Nothing beyond this is looked at in a title or a heading.
_HEADER_REACH = 1000  # lines above the data
_COMMENT_START = re.compile(r'\s*+("?)(?:#+(?!N/A|[A-Z/0]{1,9}[!?])|%++(?=\s*+\w)|//)')
_END_COMMENT = re.compile(r"\s#\s|\s#(?=[a-z])|(?<=\d)#")
_WRAPPED_CELL = re.compile(r'(?<![^\n\t;,|])"[^"\n]*(?:\n[^"\n]*){1,3}"(?![^\n\t;,|])|"[^"\n]*"')
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|((?:\([^()]{0,99}+\)|\[[^][]{0,99}+\]|[^ \t])++)')
_RULE = re.compile(r"[-=_*+|:;,\s\"]*")
_SUMMARY = re.compile(r"(?:total|sum|summe|mean|average|max|maximum|min|minimum|count)\b", re.IGNORECASE)
_MARKED_NUMBER = re.compile(r"[<>~≈(]?+ ?-?\d[\d.,]*+ ?(?:[*?)]|± ?[\d.,]++)?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))

_T = TypeVar("_T")


class TableRow(NamedTuple):
    """One line of a table, with its number in the file and its cells as text."""

    line: int
    text: str
    cells: tuple[str, ...]
    is_comment: bool
    units: tuple[str, ...] = ()
    """What followed the number in each cell, in a table whose cells have units."""

    def cell(self, column: int) -> str:
        """The text in a column, counted from 0; empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class TextTable:
    """A file's rows from the first to the last of its data, still as text. Columns count from 0."""

    path: Path
    titles: tuple[str, ...]
    """The lines above the data."""
    names: tuple[str, ...]
    """One for each column, empty where the file gives none."""
    numeric: tuple[int, ...]
    """The columns that mostly hold numbers."""
    rows: tuple[TableRow, ...]
    later_comments: tuple[TableRow, ...]
    """Those among the data and below them."""

    def fault(self, row: TableRow, message: str) -> InputError:
        """The error to raise about a row. It names the file and the line."""
        return InputError(f"{self.path}, line {row.line}: {message}")


class NoTable(InputError):
    """A text or a sheet holds no rows of numbers at all."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]}: no rows with two numbers were found. Give one point on each line, with its numbers "
            "separated by a comma, a semicolon, a tab or spaces."
        )


def read_table(path: Path) -> TextTable:
    """The table in a text file, or the only one in a workbook. Raises InputError if there is none."""
    tables = {}
    for sheet in read_sheets(path):
        with suppress(NoTable):
            tables[sheet.name] = parse_table(sheet.text, path)
    if len(tables) > 1:  # A single row is a remark, such as a date beside a version.
        tables = {name: table for name, table in tables.items() if len(table.rows) > 1} or tables
    if len(tables) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, tables))} each hold a table. Hide or delete all but one."
        )
    if not tables:
        raise NoTable(path)
    return tables.popitem()[1]


def parse_table(text: str, path: Path) -> TextTable:
    """The table in a text, with its separator and its header found. `path` is for messages."""
    check_length(text, path)
    lines = list(_numbered_lines(text))
    sample = _sample(lines, len(text))
    has_units = has_cell_units(line for _, line in sample)
    separator = _separator(sample, has_units)
    rows = [_row(number, text, separator, has_units) for number, text in lines]
    content = [row for row in rows if not row.is_comment and any(row.cells)]
    width, numeric = _layout(content)
    data = _data_rows(content, width, numeric)
    if not data:
        raise NoTable(path)
    above = [row for row in rows if row.line < data[0].line]
    names = tuple(name[:_LONGEST_TITLE] for name in _names(above[-_HEADER_REACH:], width, numeric, separator))
    comments = tuple(row for row in rows[len(above) :] if row.is_comment)
    table = TextTable(path, tuple(row.text[:_LONGEST_TITLE] for row in above), names, numeric, tuple(data), comments)
    _check_widths(table, width)
    return _with_cell_units(table) if has_units else table


def _with_cell_units(table: TextTable) -> TextTable:
    """The table with the unit that a column's cells have, or that stands in the next column, in its heading."""
    names = list(table.names)
    for column in table.numeric:
        units = [row.units[column] if column < len(row.units) else "" for row in table.rows]
        if not any(units):
            units = unit_of_column([row.cell(column + 1) for row in table.rows])
        first = next(filter(None, units), "")
        for row, unit in zip(table.rows, units, strict=False):
            if unit and unit.casefold() != first.casefold():
                raise table.fault(row, f"column {column + 1} changes from {first} to {unit}. Give it one unit.")
        names[column] = named_with(names[column], first)
    return replace(table, names=tuple(names))


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that say something. Each is split by itself, so that a stray quote cannot swallow the data."""
    # A spreadsheet cell may hold line breaks, as in "Depth\n(mm)". They are hidden from the split but counted.
    text = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", "\r"), text.translate(_INVISIBLE))
    number = 1
    for line in text.split("\n"):
        if not _RULE.fullmatch(line):
            yield number, line.replace("\r", " ")
        number += 1 + line.count("\r")


def _sample(items: Sequence[_T], characters: int) -> Sequence[_T]:
    """Some of the lines, and fewer of them if they are long. They hold `characters` in all."""
    step = 1 + max(len(items) // _SAMPLE_SIZE, min(characters // _SAMPLE_CHARACTERS, len(items) // 8))
    return items[::step]


def _row(number: int, text: str, separator: str, has_units: bool) -> TableRow:
    comment = _COMMENT_START.match(text)
    # A comment is split too, because many programs write their header as one.
    content = comment[1] + text[comment.end() :] if comment else text
    if not comment and "#" in text and (remark := _END_COMMENT.search(text, text.rfind('"') + 1)):
        content = text[: remark.start()]
    cells = tuple(map(str.strip, _split(content, separator)))
    if has_units and cells and not comment:
        numbers, units = zip(*map(unit_apart, cells), strict=True)
        return TableRow(number, text, numbers, False, units)
    return TableRow(number, text, cells, comment is not None)


def _split(text: str, separator: str) -> list[str]:
    if separator == _BLANKS:
        return [quoted or bare for quoted, bare in _BLANK_SEPARATED.findall(text)]
    if '"' not in text:
        return text.split(separator)
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A cell of enormous length, which is no number in any case.
        return [text]


def _separator(lines: Sequence[tuple[int, str]], has_units: bool) -> str:
    """The separator that turns most of the text into numbers. csv.Sniffer is misled by titles and decimal commas."""
    readings = {
        separator: [row for number, text in lines if not (row := _row(number, text, separator, has_units)).is_comment]
        for separator in (*_DELIMITERS, _BLANKS)
    }
    scores = {separator: _digits_explained(rows) for separator, rows in readings.items()}
    delimiter = max(_DELIMITERS, key=scores.__getitem__)
    # Splitting at blanks also finds the numbers in remarks and dates, so it needs a clear lead or a clear sign.
    lead = 1 if any(_runs_together(cell) for row in readings[delimiter] for cell in row.cells) else 2
    return _BLANKS if scores[_BLANKS] > lead * scores[delimiter] else delimiter


def _digits_explained(rows: Sequence[TableRow]) -> int:
    numbers = (list(filter(stands_for_number, row.cells)) for row in rows)
    return sum(len("".join(cells)) for cells in numbers if len(cells) >= 2)


def _runs_together(cell: str) -> bool:
    words = cell.split()
    return len(words) >= 2 and all(map(is_number, words))


def _layout(content: Sequence[TableRow]) -> tuple[int, tuple[int, ...]]:
    """The usual number of cells in a row of data, and the columns that hold numbers."""
    with_numbers = [row for row in content if _has_two_numbers(row)]
    rows = _sample(with_numbers, sum(len(row.text) for row in with_numbers))
    if not rows:
        return 0, ()
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    counts = Counter(column for row in rows for column in range(width) if stands_for_number(row.cell(column)))
    return width, tuple(column for column in range(width) if 2 * counts[column] >= len(rows))


def _has_two_numbers(row: TableRow) -> bool:
    numbers = filter(stands_for_number, row.cells)
    return bool(next(numbers, "") and next(numbers, ""))


def _data_rows(content: Sequence[TableRow], width: int, numeric: Sequence[int]) -> Sequence[TableRow]:
    """Everything between titles and footer. A damaged first or last row is kept, to be reported and not lost."""

    def is_sound(row: TableRow) -> bool:
        cells = [row.cell(column) for column in numeric if row.cell(column)]
        return len(cells) >= 2 and all(map(stands_for_number, cells))

    def may_be_damaged(row: TableRow) -> bool:
        numbers = sum(stands_for_number(row.cell(column)) for column in numeric)
        if all(_MARKED_NUMBER.fullmatch(row.cell(column)) for column in numeric):
            return True
        is_sentence = any(row.cells[width:]) and numbers < 2
        return numbers > 0 and not _is_label(row.cells[0]) and not is_sentence

    first = next((index for index, row in enumerate(content) if is_sound(row)), None)
    if first is None:
        return ()
    while first > 0 and may_be_damaged(content[first - 1]):
        first -= 1
    last = next(i for i in reversed(range(len(content))) if is_sound(content[i]) or may_be_damaged(content[i]))
    return content[first : last + 1]


def _is_label(cell: str) -> bool:
    """Whether a first cell shows that its row is a header or a summary, although a number follows."""
    return cell[:1].isalpha() and (_SUMMARY.match(cell) is not None or role_of(cell) is ColumnRole.POSITION)


def _check_widths(table: TextTable, width: int) -> None:
    """Refuse a row with a cell too few or too many, which would put its numbers in the wrong columns."""
    widest = max(width, len(table.names))
    for row in table.rows:
        is_short = len(row.cells) <= table.numeric[-1] and any(map(is_number, row.cells))
        if is_short or any(map(is_number, row.cells[widest:])):
            raise table.fault(
                row,
                f"{excerpt(row.text)} has too {'few' if is_short else 'many'} cells: the other rows have {width}. "
                "Correct the row, or start the line with # to leave it out.",
            )


def excerpt(text: str) -> str:
    """A text in quotes for a message: on one line, and cut to 50 characters."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 50 else text[:47] + "...")


def _names(above: Sequence[TableRow], width: int, numeric: Sequence[int], separator: str) -> tuple[str, ...]:
    """The nearest line above the data that fits its columns, joined with a row of units beneath it."""
    units: Sequence[str] = ()
    for row in reversed(above):
        if not units and _is_row_of_units(row, width, separator):
            units = row.cells
            continue
        cells = _header_cells(row, width, separator)
        fits = len(cells) > numeric[-1] and sum(map(bool, cells)) >= 2
        if fits and (not row.is_comment or any(role_of(cell) is not ColumnRole.UNKNOWN for cell in cells)):
            size = max(width, len(cells))
            pairs = zip(_padded(cells, size), _padded(units, size), strict=True)
            return tuple(f"{name} {unit}".strip() for name, unit in pairs)
    return _padded(units, width)


def _is_row_of_units(row: TableRow, width: int, separator: str) -> bool:
    if separator == _BLANKS and len(row.cells) != width:
        return False
    return any(map(is_unit_only, row.cells)) and not any(
        role_of(cell) is ColumnRole.POSITION for cell in row.cells if not is_unit_only(cell)
    )


def _header_cells(row: TableRow, width: int, separator: str) -> Sequence[str]:
    if separator != _BLANKS and len(row.cells) > 1:
        return row.cells
    # Spaces also occur inside names, and a header may use them above tab-separated numbers.
    text = _COMMENT_START.sub(r"\1", row.text, count=1) if row.is_comment else row.text
    words = _split(text, _BLANKS)
    readings = (_with_units_attached(words), re.split(r"\s*\t\s*|\s{2,}|\s*[,;]\s*", text.strip()), words)
    return next((cells for cells in readings if len(cells) == width), ())


def _with_units_attached(words: Sequence[str]) -> list[str]:
    names: list[str] = []
    for word in words:
        if names and len(names[-1]) < _LONGEST_TITLE and (is_unit_only(word) or word.lower() in ("in", "/")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _padded(cells: Sequence[str], size: int) -> tuple[str, ...]:
    return (*cells, *[""] * size)[:size]

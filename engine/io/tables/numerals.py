"""Numbers as people and spreadsheets spell them: decimal points or commas, with or without thousands marks."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..text import MAX_DIGITS

_LARGEST = 1e100  # Sums and squares of such numbers are still finite.

# Nearly every cell is spelt so, and needs no further look.
_USUAL = re.compile(r"-?[0-9]{1,99}+(?:[.,][0-9]{1,99}+(?:e[+-]?[0-9]{1,3})?)?")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<thousands>[., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_TYPOGRAPHY = str.maketrans("−–d", "--e")  # Word-processor minus signs, and Fortran's exponent letter.
_MISSING = re.compile(r"[+-]?(?:nan|inf|infinity)|n/?a|null|none|#n/a|#[a-z/0]+[!?]|-?1\.#\w+", re.IGNORECASE)


class Numeral(NamedTuple):
    """A cell that holds a number."""

    digits: str
    """Without the thousands marks, where the cell shows that they are such."""
    decimal_mark: str = ""
    """The decimal mark that this spelling proves."""
    doubtful_mark: str = ""
    """The mark in a cell such as 1,234, which alone could be either kind."""
    grouped: bool = False


def parse_numeral(cell: str) -> Numeral | None:
    """The digits and the marks of the number in a cell; None if it holds no number."""
    if _USUAL.fullmatch(cell) and cell[-4:-3] not in (".", ","):
        return Numeral(cell, _mark_in(cell))
    if len(cell) > 2 * MAX_DIGITS:
        return None
    text = unicodedata.normalize("NFKC", cell).lower().translate(_TYPOGRAPHY).removesuffix("%").strip()
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain and grouped:
        return Numeral(text, doubtful_mark=grouped["thousands"])
    if grouped:
        digits = text.replace(grouped["thousands"], "")
        return Numeral(digits, _mark_in(digits), grouped=True)
    return Numeral(text, _mark_in(text)) if plain else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of the accepted spellings."""
    return _USUAL.fullmatch(cell) is not None or parse_numeral(cell) is not None


def stands_for_number(cell: str) -> bool:
    """Whether the cell is a number, or what a program writes in place of one: NaN, #DIV/0! and the like."""
    return is_number(cell) or _MISSING.fullmatch(cell) is not None


def rough_value(numeral: Numeral) -> float:
    """The value if a doubtful mark is a decimal one."""
    return float(numeral.digits.replace(",", "."))


def rough_values(cells: Sequence[str]) -> Floats:
    """The `rough_value` of each cell, and NaN for one that holds no usable number."""
    known = {cell: rough_value(numeral) for cell in set(cells) if (numeral := parse_numeral(cell))}
    values = np.array([known.get(cell, math.nan) for cell in cells])
    return np.where(np.abs(values) < _LARGEST, values, math.nan)


def is_usable(number: float) -> bool:
    """Whether a number is finite, and far enough from overflow to calculate with."""
    return abs(number) < _LARGEST


def column_values(column: Sequence[Numeral], neighbours: Sequence[Numeral]) -> list[float | None]:
    """The values, with None where neither the column nor its neighbour shows what a cell such as 1,234 means."""
    proven = _decimal_marks(column) or _decimal_marks(neighbours)
    has_thousands = any(numeral.grouped for numeral in column)
    # 987 beside 1,234 is how whole numbers look with a thousands mark.
    has_hundreds = any(numeral.digits.isdecimal() and len(numeral.digits) == 3 for numeral in column)

    def value(numeral: Numeral) -> float | None:
        mark = numeral.doubtful_mark
        if not mark or proven == {mark} or not (proven or has_hundreds or has_thousands):
            return rough_value(numeral)
        if has_thousands and mark not in proven:
            return float(numeral.digits.replace(mark, ""))
        return None

    return [value(numeral) for numeral in column]


def _decimal_marks(column: Sequence[Numeral]) -> set[str]:
    return {numeral.decimal_mark for numeral in column if numeral.decimal_mark}


def _mark_in(digits: str) -> str:
    return "." if "." in digits else "," if "," in digits else ""

"""What a TOPAS scorer writes, as CSV or as binary. Its bins are centred on the origin of the scored component."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from io import StringIO
from itertools import chain, islice
from math import prod
from pathlib import Path

import numpy as np
from typing_extensions import override

from ...arrays import Array, Floats
from ...errors import InputError
from ...model import MM_PER_CM, DoseImage, Scan
from ..depth_axis import beam_sense, has_entrance, mirrored
from ..dose_lattice import dose_on_lattice, is_dose_unit, with_notes
from ..file_start import start_of
from ..plane_profiles import WHOLE_DOSE_REMEDY
from ..raw_values import raw_values
from ..registry import DoseReader, ScanFormat, register
from ..scan_blocks import ScanBlock, as_sentence, line_error, scan_along
from ..slice_stack import check_size
from ..tables.delimited import excerpt
from ..text import MAX_TEXT_BYTES, read_text

_SIGNATURE = re.compile(r'^[ \t"]*+#[ \t]*+(?:TOPAS Version|Results for scorer)', re.IGNORECASE | re.MULTILINE)
_BINS = re.compile(r"(\w+) in (\d{1,12}) bins? of (\d++\.?\d*+(?:e[-+]?\d+)?) (\w+)", re.IGNORECASE)
_QUANTITY = re.compile(r"(\S+)(?: \( ?(.*?) ?\))? : (.*)")
_FILTER = re.compile(r"Filtered by:? (.+)", re.IGNORECASE)
_MM_PER_UNIT = {"cm": 10.0, "mm": 1.0, "um": 1e-3, "m": 1e3}
_WIDEST_MM = 1e6
_EXCLUDED = -1  # what a bin outside the scorer's structures holds
_LONGEST_LINE, _MOST_HEADER_LINES = 2000, 1000
_LINES_AT_ONCE = 100_000
_REMEDY = "Copy the file again, as TOPAS wrote it."

_Line = tuple[int, str]  # with its number in the file


@dataclass(frozen=True)
class _Scorer:
    quantity: str
    unit: str
    reports: list[str]  # in lower case
    counts: tuple[int, ...]  # along x, y and z
    widths: tuple[float, ...]  # in mm
    is_sparse: bool
    has_single_index: bool
    notes: tuple[str, ...]  # each without its capital

    @property
    def column(self) -> int:
        """Which of the reports is the dose."""
        return self.reports.index("sum" if "sum" in self.reports else "mean")


@register
class TopasScorer(ScanFormat, DoseReader):
    """The dose in a box with bins along x, y and z. With bins along only one of them, it is also a scan."""

    name = "TOPAS scorer"
    endings = (".csv", ".bin", ".binheader")
    signature = _SIGNATURE

    @override
    def may_hold_dose(self, path: Path) -> bool:
        return path.suffix.lower() == ".bin" or self.holds_only_dose(path)

    @override
    def holds_only_dose(self, path: Path) -> bool:
        header = _header_file(path)
        return header.is_file() and _SIGNATURE.search(start_of(header)) is not None

    @override
    def read_dose(self, path: Path) -> DoseImage:
        header = _header_file(path)
        if not header.is_file():
            raise InputError(f"{path}: a TOPAS binary file needs its header, {header.name}. Put that beside it.")
        scorer, rows = _scorer_and_rows(header, _lines(header))
        dose = _dose(path, scorer, _values(header, scorer, rows))
        return replace(dose, data_files=(header, data)) if (data := _data_file(header)) else dose

    @override
    def header_beside(self, path: Path) -> Path | None:
        return header if (header := _header_file(path)) != path and header.is_file() else None

    @override
    def parse_scans(self, text: str, path: Path) -> list[Scan]:
        header = _header_file(path)
        scorer, rows = _scorer_and_rows(header, text.split("\n"), is_scan=True)
        if sum(count > 1 for count in scorer.counts) != 1:
            raise InputError(
                f"{path}: this TOPAS scorer has {' × '.join(map(str, scorer.counts))} bins, and so is no single "
                f"curve. Score with bins along one axis. {WHOLE_DOSE_REMEDY}"
            )
        return [_scan(path, scorer, _values(header, scorer, rows).ravel().astype(np.float64))]


def _scan(path: Path, scorer: _Scorer, values: Floats) -> Scan:
    """TOPAS does not write where the beam comes from, so the curve's shape must tell."""
    axis = int(np.argmax(scorer.counts))
    name, width = "XYZ"[axis], scorer.widths[axis] / MM_PER_CM
    bins = np.flatnonzero(np.isfinite(values) & (values != _EXCLUDED))
    if bins.size < 2:
        raise InputError(f"{path}: fewer than two bins of this TOPAS scorer have a value. Run it again.")
    scan = scan_along(ScanBlock(path, 1), (bins + 0.5) * width, values[bins], None)
    scan = replace(scan, notes=(*scan.notes, *map(as_sentence, scorer.notes)))
    if bins.size < values.size:
        scan = scan.noted(f"{values.size - bins.size} of its bins have no value, and were left out.")
    length, read = values.size * width, f"This TOPAS scorer has {values.size} bins of {width:g} cm along {name}"
    if axis < 2 and not has_entrance(scan):
        scan = replace(scan, position=scan.position - length / 2, along="y" if axis else "x")
        return scan.noted(f"{read}. They were centred on the axis.")
    is_backwards = beam_sense(scan) < 0
    scan = replace(mirrored(scan, length) if is_backwards else scan, along="depth")
    face = f"its +{name} face, where the shape shows the beam to enter" if is_backwards else f"its -{name} face"
    return scan.noted(f"{read}. Depth counts from {face}, to the centre of each bin.")


def _data_file(header: Path) -> Path | None:
    return header.with_suffix(header.suffix[:4]) if header.suffix.lower() == ".binheader" else None


def _values(header: Path, scorer: _Scorer, rows: Iterable[_Line]) -> Array:
    data = _data_file(header)
    return _binary_values(header, data, scorer) if data else _text_values(header, rows, scorer)


def _header_file(path: Path) -> Path:
    return path.with_name(f"{path.name}header") if path.suffix.lower() == ".bin" else path


def _lines(path: Path) -> Iterator[str]:
    """A long file is read as it goes. No editor will have changed its encoding."""
    if path.stat().st_size <= MAX_TEXT_BYTES:
        yield from StringIO(read_text(path), newline="\n")
    else:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            yield from iter(lambda: file.readline(_LONGEST_LINE + 1), "")


def _filled_lines(path: Path, lines: Iterable[str]) -> Iterator[_Line]:
    """The lines that say something. Those that are no rows of numbers are limited, since they could go on for ever."""
    others = 0
    for number, line in enumerate(lines, 1):
        if len(line) > _LONGEST_LINE:
            raise line_error(path, number, f"this line is past the limit of {_LONGEST_LINE:,} characters. {_REMEDY}")
        text = line.strip(' \t\n",;')
        # An editor may have put an empty line after every row.
        others += -1 if text[:1].isdigit() else 1
        if others > _MOST_HEADER_LINES:
            raise line_error(path, number, f"the lines without data are past the limit of {others - 1:,}. {_REMEDY}")
        if text:
            yield number, text


def _scorer_and_rows(path: Path, text: Iterable[str], is_scan: bool = False) -> tuple[_Scorer, Iterator[_Line]]:
    """What the header says, and the lines that follow it."""
    lines = _filled_lines(path, text)
    comments: list[str] = []
    for line in lines:
        if line[1][0].isdigit():
            return _scorer(path, comments, is_scan), chain([line], lines)
        comments.append(" ".join(line[1].lstrip("#").split()))
    return _scorer(path, comments, is_scan), lines


def _scorer(path: Path, comments: list[str], is_scan: bool) -> _Scorer:
    """A scan needs only a shape, which the energy in equal bins, or the slices of a cylinder, give as well."""

    def says(words: str) -> bool:
        return any(words in comment.lower() for comment in comments)

    def refusal(what: str, remedy: str) -> InputError:
        return InputError(f"{path}: this TOPAS scorer {what}. {remedy}")

    if says("volume histogram"):
        raise refusal("holds a volume histogram", "Choose the file of the dose itself.")
    if not (found := next(filter(None, map(_QUANTITY.fullmatch, reversed(comments))), None)):
        raise refusal("names no quantity in its header", _REMEDY)
    quantity, unit, reports = found[1], found[2] or "", found[3].lower().split()
    is_dose = "dose" in quantity.lower() and is_dose_unit(unit)
    if not is_dose and not (is_scan and quantity.lower() == "energydeposit"):
        raise refusal(f"holds {quantity} ({unit or 'no unit'}), not a dose in Gy", "Score DoseToWater or DoseToMedium.")
    if says("binned by"):
        raise refusal("is binned by energy or time", "Score the dose without EBins and TimeBins.")
    if not {"sum", "mean"} & set(reports):
        raise refusal(f"reports only {found[3]}", 'Add "Sum" to its Report.')
    bins = list(filter(None, map(_BINS.fullmatch, comments)))
    names = ", ".join(one[1] for one in bins)
    if is_scan and names.upper() == "R, PHI, Z" and int(bins[0][2]) == int(bins[1][2]) == 1:
        bins[1] = bins[0]  # Neither width matters, and an angle is no length.
    elif names.upper() != "X, Y, Z":
        what = f"has bins in {names}, and not in X, Y and Z" if bins else "has no bins"
        raise refusal(what, "Score in a TsBox that has XBins, YBins or ZBins.")
    if unknown := [one[4] for one in bins if one[4].lower() not in _MM_PER_UNIT]:
        raise refusal(f"has bins in the unknown unit {excerpt(unknown[0])}", _REMEDY)
    counts, widths = (
        tuple(int(one[2]) for one in bins),
        tuple(float(one[3]) * _MM_PER_UNIT[one[4].lower()] for one in bins),
    )
    if not all(0 < width < _WIDEST_MM for width in widths):
        raise refusal("has bins of an impossible width", _REMEDY)
    check_size(path, counts)
    filters = [found[1] for one in comments if (found := _FILTER.fullmatch(one.replace('"', "")))]
    notes = (f"it is filtered by {excerpt(filters[0])}, and so may hold only a part of the dose.",) if filters else ()
    return _Scorer(
        quantity, unit, reports, counts, widths, says("showing only rows"), says("using single index"), notes
    )


def _binary_values(header: Path, data: Path, scorer: _Scorer) -> Array:
    """Here x runs fastest, although z does in the CSV."""
    if not data.is_file():
        raise InputError(f"{header}: its data file {data.name} is missing. Put that beside it.")
    with data.open("rb") as file:
        return raw_values(data, file, np.dtype("<f8"), (*scorer.counts[::-1], len(scorer.reports)))[..., scorer.column]


def _text_values(path: Path, lines: Iterable[_Line], scorer: _Scorer) -> Array:
    limits = (prod(scorer.counts),) if scorer.has_single_index else scorer.counts
    if not scorer.is_sparse and prod(limits) > max(path.stat().st_size, _LINES_AT_ONCE):
        raise InputError(f"{path}: is too short for its {prod(limits):,} bins; some are lost. {_REMEDY}")
    values, is_given, rows = np.zeros(prod(limits), np.float32), np.zeros(prod(limits), bool), 0
    data = (line for line in lines if line[1][0] != "#")
    while piece := list(islice(data, _LINES_AT_ONCE)):
        table = _table(path, piece, len(limits) + len(scorer.reports))
        indices = table[:, : len(limits)]
        if len(wrong := np.flatnonzero(((indices != indices.round()) | (indices < 0) | (indices >= limits)).any(1))):
            number, text = piece[wrong[0]]
            raise line_error(path, number, f"{excerpt(text)} names a bin that the header does not have. {_REMEDY}")
        places = np.ravel_multi_index(tuple(indices.T.astype(np.intp)), limits)
        with np.errstate(over="ignore"):
            values[places], is_given[places] = table[:, len(limits) + scorer.column], True
        if (rows := rows + len(piece)) > values.size:
            break
    if (given := int(is_given.sum())) < rows:
        raise InputError(f"{path}: some bins have more than one row. {_REMEDY}")
    if given < values.size and not scorer.is_sparse:
        raise InputError(f"{path}: has rows for {given:,} of its {values.size:,} bins; some are lost. {_REMEDY}")
    return values.reshape(scorer.counts).T


def _table(path: Path, lines: list[_Line], width: int) -> Floats:
    table = _numbers([text for _, text in lines], width)
    if table is None:
        while len(lines) > 1:
            half = lines[: len(lines) // 2]
            lines = half if _numbers([text for _, text in half], width) is None else lines[len(half) :]
        number, text = lines[0]
        raise line_error(path, number, f"{excerpt(text)} must be {width} numbers. {_REMEDY}")
    return table


def _numbers(lines: list[str], width: int) -> Floats | None:
    """A spreadsheet may have saved the rows with another separator, and then with decimal commas."""
    text = "\n".join(lines).replace('"', " ")
    if ";" in lines[0] or "\t" in lines[0] or lines[0].count(",") != width - 1:
        text = text.replace(",", ".").replace(";", " ")
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(text.replace(",", " ").split("\n"), ndmin=2)
    except ValueError:
        return None
    return table if table.shape == (len(lines), width) else None


def _dose(path: Path, scorer: _Scorer, values: Array) -> DoseImage:
    positions = [width * (np.arange(n) - (n - 1) / 2) for n, width in zip(scorer.counts, scorer.widths, strict=True)]
    is_sum = "sum" in scorer.reports
    dose = dose_on_lattice(
        path, np.where(values == _EXCLUDED, np.nan, values), positions, scorer.unit if is_sum else "relative"
    )
    notes = ["TOPAS does not write where its box lies, so the box is centred on the origin, along its own axes."]
    if is_sum:
        notes.append("its values are the dose of the simulated histories. Scale them to compare with a fraction's.")
    is_physical = scorer.quantity.lower().startswith("doseto")
    return replace(
        with_notes(dose, *notes, *scorer.notes), kind="physical" if is_physical else "unknown", is_in_patient=False
    )

"""Sun Nuclear's .snctxt files: for each scan, named settings, a table of doses, and perhaps one of raw readings."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from typing_extensions import override

from ...model import Scan
from ..coordinate_rows import scan_under
from ..detector_plane import Cell
from ..registry import ScanFormat, register
from ..scan_blocks import ScanBlock, check_all_found, filled_lines, limited, line_error, truncation_error

_SETTING = re.compile(
    r"(file scan count|summary energy|summary fieldsize [xy])(?: ?\([^)]{0,20}\))?\W{1,9}(\d[\d.,]{0,9})"
)


@register
class SunNuclearScans(ScanFormat):
    """What the programs of Sun Nuclear's water tanks export. The doses are those that the program has processed."""

    name = "Sun Nuclear .snctxt"
    endings = (".snctxt",)
    signature = re.compile(
        r'^[ \t"]*+(?:Tab-Delimited Scan Output|(?:BEGIN|END) DOSE TABLE)', re.IGNORECASE | re.MULTILINE
    )

    @override
    def parse_scans(self, text: str, path: Path) -> list[Scan]:
        return [_scan(block, lines) for block, lines in limited(path, _dose_tables(text, path))]


def _dose_tables(text: str, path: Path) -> Iterator[tuple[ScanBlock, list[Cell]]]:
    block, found, announced = ScanBlock(path, 1), 0, 0.0
    table: list[Cell] | None = None
    for number, line in filled_lines(text):
        words = line.strip('",;| \t').lower()
        if words == "end dose table":
            if not table:
                raise line_error(path, number, "no dose table begins before this line. Export the file again.")
            yield block, table
            block, table, found = ScanBlock(path, number), None, found + 1
        elif table is not None:
            if words.startswith(("begin ", "end ")):
                raise line_error(path, number, "END DOSE TABLE is missing before this line. Export the file again.")
            if not words.startswith("action"):
                table.append((number, line))
        elif words == "begin dose table":
            block.line, table = number, []
        elif setting := _SETTING.match(words):
            block.tags[setting[1]] = number, setting[2]
            if setting[1] == "file scan count":
                announced += block.number(setting[1]) or 0
    if table is not None:
        raise truncation_error(path, text, "END DOSE TABLE")
    check_all_found(path, text, found, announced, "File Scan Count")


def _scan(block: ScanBlock, lines: list[Cell]) -> Scan:
    energy = block.text("summary energy")
    size = " × ".join(filter(None, (block.text(f"summary fieldsize {axis}") for axis in "xy")))
    remark = ", ".join(filter(None, (energy and f"energy {energy}", size and f"field {size} cm")))
    return replace(scan_under(block, lines[0], lines[1:]), remark=remark)

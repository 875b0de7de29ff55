"""What OmniPro-Accept exports for spreadsheets: for each scan, settings, "Points [mm]:", a heading and its rows."""

import re
from collections.abc import Iterator
from pathlib import Path

from typing_extensions import override

from ...model import Scan
from ..coordinate_rows import scan_under
from ..detector_plane import Cell
from ..registry import ScanFormat, register
from ..scan_blocks import ScanBlock, filled_lines, limited

_POINTS = r'[ \t"]*+Points ?\[([cm]m)\]'
_ROW = re.compile(r'[\s",;|]*+[-+−.]?\d')


@register
class AcceptTable(ScanFormat):
    """Scans with the columns Inline, Crossline and Depth. The dose is the normalised field."""

    name = "IBA OmniPro-Accept table"
    endings = (".csv", ".txt")
    signature = re.compile(
        rf"^{_POINTS}\W{{1,99}}+(?:Inline\W{{1,30}}Crossline|Crossline\W{{1,30}}Inline)\b.{{0,99}}Normali[sz]ed",
        re.IGNORECASE | re.MULTILINE,
    )

    @override
    def parse_scans(self, text: str, path: Path) -> list[Scan]:
        return [_scan(*section) for section in limited(path, _sections(text, path))]


def _sections(text: str, path: Path) -> Iterator[tuple[ScanBlock, str, list[Cell]]]:
    """Each "Points" line, its unit, and all lines up to the next."""
    section: tuple[ScanBlock, str, list[Cell]] | None = None
    for number, line in filled_lines(text):
        if points := re.match(_POINTS, line, re.IGNORECASE):
            if section:
                yield section
            section = ScanBlock(path, number), points[1].lower(), []
            if heading := line[points.end() :].lstrip('":;,| \t'):
                section[2].append((number, heading))
        elif section:
            section[2].append((number, line))
    if section:
        yield section


def _scan(block: ScanBlock, unit: str, lines: list[Cell]) -> Scan:
    if not lines:
        raise block.error("no points follow this line. Export the file again.")
    # The next scan's settings follow the last row. Text before that row is a damaged one.
    last = max((index for index, (_, text) in enumerate(lines) if _ROW.match(text)), default=0)
    return scan_under(block, lines[0], lines[1 : last + 1], unit)

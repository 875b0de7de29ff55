"""What the words in a calibration table say that its columns hold."""

import os
import re
from enum import Enum
from pathlib import Path

from ..errors import InputError
from .file_start import start_of
from .tables.delimited import TextTable
from .tables.headings import words_in
from .tables.numerals import is_number

_STOPPING = r"r?spr?|rl?sp|rstp|\w*stopping\w*|\w*bremsverm\w*|wepl|r?wet|wer|water equivalent\w*|\w*(阻止|저지)\w*"


class Tabulated(Enum):
    """What a column may hold, with the words that show it. The first that fits counts."""

    UNCERTAINTY = r"err(or)?|unc\w*|sigma|sd|std\w*"
    ENERGY_LOSS = rf"[km] ?e ?v ?(/|cm).*|mass ({_STOPPING})|({_STOPPING}) ?(\(mass|/ ?(rho|dens\w*))|1 ?/ ?r?spr?"
    STOPPING_POWER = _STOPPING
    ELECTRON_DENSITY = (
        r"\w*[eé]le[ck]tr[oó]n\w*|elec|r?ed|edw|(rho|ρ|n) ?e|e[ .]+dens\w*|\w*(電子|电子|전자|электрон)\w*"
    )
    MASS_DENSITY = (
        r"\w*densi\w*|dens|\w*dichte|volumique|gravity|rho|ρ|k?g ?/? ?(cm|cc|ml|m)|\w*(密度|밀도|плотност)\w*"
    )
    OTHER = r"materials?|medium|tissue|index|id|label|z ?eff|atomic|i ?value|ipot|attenuation"
    CT_NUMBER = r"hu|hounsfield\w*|ct ?(numbers?|values?|zahl|wert|no)?"


_DENSITIES = (Tabulated.STOPPING_POWER, Tabulated.ELECTRON_DENSITY, Tabulated.MASS_DENSITY)
_SAYS_NOTHING = {"value", "values", "y", "col", "column", "relative", "ratio"}
_REMEDY = "Give a table of HU and stopping power relative to water."
_MOST_LINES = 100
_WARNINGS = {
    Tabulated.ELECTRON_DENSITY: "electron density, not stopping power. Used as it stands, it is off by a few percent "
    "in fat and in bone",
    Tabulated.MASS_DENSITY: "mass density, not stopping power. Used as it stands, it makes dense bone about 13 % too "
    "thick",
}
_OTHER_PROGRAMS = {
    r"Schneider(HounsfieldUnitSections|Density|HUToMaterial)|Ge/Patient/": "TOPAS's conversion of HU to mass density",
    r"(?m)^\[(Elements|Materials)\]": "GATE's table of materials",
}


def tabulated_in(text: str) -> Tabulated | None:
    """What a heading names, if anything."""
    return next(iter(_all_named(text)), None)


def _all_named(text: str) -> list[Tabulated]:
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[_\-]", " ", text[:500]).casefold()
    return [one for one in Tabulated if re.search(rf"(?<![^\W\d])({one.value})(?![^\W\d])", words)]


def check_layout(path: Path) -> None:
    """Raise InputError for another program's file of materials, whose numbers would pass for a table."""
    for pattern, name in _OTHER_PROGRAMS.items():
        if path.is_file() and os.access(path, os.R_OK) and re.search(pattern, start_of(path)):
            raise InputError(f"{path}: this is {name}, which holds no stopping powers. {_REMEDY}")


def ct_number_columns(table: TextTable) -> list[int]:
    """The columns that are headed as HU, counted from 1."""
    return _headed(table, Tabulated.CT_NUMBER)


def columns_by_heading(table: TextTable) -> tuple[int, int] | None:
    """The columns of HU and of what is nearest to stopping power, counted from 1, if the headings leave no doubt."""
    numbers = ct_number_columns(table)
    values = next(filter(None, (_headed(table, kind) for kind in _DENSITIES)), [])
    return (numbers[0], values[0]) if len(numbers) == len(values) == 1 and len(table.numeric) > 2 else None


def about_the_values(table: TextTable, heading: str) -> list[str]:
    """A note unless the heading, or else the other text, says stopping power or nothing. Some things are refused."""
    path, kind = table.path, tabulated_in(heading)
    if kind is Tabulated.ENERGY_LOSS:
        raise InputError(
            f"{path}: the column {heading!r} is not a stopping power per length relative to water. {_REMEDY}"
        )
    if kind is Tabulated.OTHER:
        raise InputError(
            f"{path}: the column {heading!r} holds materials or their properties, not stopping powers. {_REMEDY}"
        )
    if kind is Tabulated.UNCERTAINTY:
        return [f"{path}: the heading {heading!r} names an uncertainty, not stopping power. {_REMEDY}"]
    texts = {
        f"the heading {heading!r}": [heading],
        "the text above the table": table.titles[-_MOST_LINES:],
        "a comment below the heading": [
            row.text for row in table.later_comments[-_MOST_LINES:] if not is_number(row.cell(0))
        ],
        "the file's name": [path.stem],
    }
    for source, lines in texts.items():
        named = {one for line in lines for one in _all_named(line)}
        density = next((one for one in _WARNINGS if one in named), None)
        if density and Tabulated.STOPPING_POWER in named:
            return [
                f"{path}: {source} names both stopping power and density. The values were used as stopping powers; "
                "check that they are."
            ]
        if density:
            return [f"{path}: {source} names {_WARNINGS[density]}. {_REMEDY}"]
        if Tabulated.STOPPING_POWER in named:
            return []
    if _SAYS_NOTHING.issuperset(words_in(heading)):
        return []
    return [
        f"{path}: the heading {heading!r} does not name stopping power, but the column was used as that. "
        "If it is right, head it RSP."
    ]


def scale_in(heading: str) -> tuple[float, str] | None:
    """What water has in the unit that a heading names, and that unit, if it is not 1."""
    if re.search(r"kg\W*m|mg\W*(cm|cc|ml)", heading, re.IGNORECASE):
        return 1000.0, "kg/m³"
    return (100.0, "percent") if re.search(r"%|per ?cent", heading, re.IGNORECASE) else None


def _headed(table: TextTable, kind: Tabulated) -> list[int]:
    return [column + 1 for column in table.numeric if tabulated_in(table.names[column]) is kind]

"""What the heading of a column says about its role and its unit."""

import re
import unicodedata
from enum import Enum, auto
from itertools import pairwise
from typing import Literal

Direction = Literal["depth", "x", "y"]

_LONGEST_HEADING = 300
UNITS_PER_CM = {"cm": 1.0, "mm": 10.0, "µm": 1e4, "m": 0.01}


class ColumnRole(Enum):
    """What a column holds. An auxiliary one holds uncertainties or row numbers."""

    POSITION = auto()
    VALUE = auto()
    AUXILIARY = auto()
    UNKNOWN = auto()


_DIRECTION_WORDS: dict[Direction, str] = {
    "depth": r"depths?|\w*tiefe|profondeur|profondita|profundidade?|diepte|wet|wepl|z",
    "x": "x|crossline|crossplane",
    "y": "y|inline|inplane",
}
# In order of precedence: "dose error" is no dose, and "depth dose" is no depth. Accents are removed beforehand.
_ROLE_WORDS = {
    ColumnRole.AUXILIARY: re.compile(r"err(ors?)?|fehler|unc|uncertainty|sigma|sd|std|stdd?ev|deviation|variance"),
    ColumnRole.VALUE: re.compile(r"\w*(dose|dosis)|[pi]dd|ioni[sz]ation|edep|gy|cgy|mgy|signal|charge|reading|rsp|spr"),
    ColumnRole.POSITION: re.compile(
        "|".join([*_DIRECTION_WORDS.values(), "pos|position|distance|offset|offaxis|lateral|hu"])
    ),
}
_COUNTERS = {"#", "index", "idx", "id", "no", "nr", "row", "point", "bin", "unnamed"}
_UNIT_SPELLINGS = {
    "cm": r"cm|[cz]entimet(?:er|re)s?|см|厘米",
    "mm": r"mm|millimet(?:er|re)s?|мм|毫米",
    "µm": r"[uμ]m|microns?|micromet(?:er|re)s?",
    "m": r"(?<=[(\[/])m|met(?:er|re)s?",
}
# Not a measurement ("at 10 cm"), a scaled unit ("0.1 mm", "mm x 10") or an area ("cm2").
_UNIT_PATTERNS = {
    unit: re.compile(rf"(?<![^\W_])(?<!\d )(?:{spelling})(?![^\W_]|\^| ?[x×*/] ?10+\b)")
    for unit, spelling in _UNIT_SPELLINGS.items()
}
_OTHER_QUANTITY = re.compile(
    r"let[dt]?|[dt]let|fluence|flux|gamma|cumulative|cumulated|log|ln|diff|difference|monitor|background|dark"
    r"|temperature|pressure|time|ref(?:erence)? (?:signal|reading|charge|chamber|current)"
)
_INTERVAL_END = re.compile(r"[xyz]?(?:low|high|min|max)|lower|upper|from|to|start|end|edges?|von|bis")
_UNIT_ONLY = re.compile(r"[(\[].*[)\]]|[cm]m|%|[cm]?gy|a\.?u\.?", re.IGNORECASE)
_UNIT_STATEMENT = re.compile(r"(?:\bdepths?(?: units?| are| is)?|^\W*units?)(?: in |\W+)([cm]m)\b(?!\W*(?:x ?)?\d)")


def role_of(heading: str) -> ColumnRole:
    """What a column holds, judged by the words and the unit in its heading."""
    words = words_in(heading)
    for role, pattern in _ROLE_WORDS.items():
        if any(pattern.fullmatch(word) for word in words):
            return role
    if words and _COUNTERS.issuperset(words):
        return ColumnRole.AUXILIARY
    # Behind a slash, the unit more likely belongs to a value per length: MeV/cm.
    return ColumnRole.POSITION if units_in(heading.partition("/")[0]) else ColumnRole.UNKNOWN


def words_in(heading: str) -> list[str]:
    """A heading's words in lower case, without accents and digits."""
    return re.findall(r"[^\W\d_]+|#", _folded(heading))


def is_other_quantity(heading: str) -> bool:
    """Whether a heading names something that is measured beside the dose, or computed from it."""
    words = words_in(re.split(r"/|\bper\b", heading)[0])  # A dose per fluence is a dose.
    return any(map(_OTHER_QUANTITY.fullmatch, (*words, *map(" ".join, pairwise(words)))))


def is_interval_end(heading: str) -> bool:
    """Whether a heading names one end of intervals, as "z low" does, and "distance from the surface" does not."""
    words = [word for word in words_in(heading) if word not in (*UNITS_PER_CM, "in")]
    return len(words) <= 2 and not heading.endswith(":") and any(map(_INTERVAL_END.fullmatch, words))


def direction_in(heading: str) -> Direction | None:
    """The one direction that the heading of a position names. In "x at 5 cm depth", that is x."""
    words = re.findall(r"[^\W\d_]+", re.split(r"\bat\b|@", re.sub(r"(?<=cross)\W|(?<=\bin)-", "", _folded(heading)))[0])
    named = [name for name, pattern in _DIRECTION_WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    return named[0] if len(named) == 1 else None


def units_in(heading: str) -> set[str]:
    """The units of length that a heading names, as keys of UNITS_PER_CM."""
    spellings = (_folded(heading), heading[:_LONGEST_HEADING].casefold())
    return {unit for unit, pattern in _UNIT_PATTERNS.items() if any(map(pattern.search, spellings))}


def units_stated(title: str) -> set[str]:
    """The units in a remark such as "depths in mm" or "Unit: cm"; "10 cm field" states none."""
    return set(_UNIT_STATEMENT.findall(title.casefold()))


def is_unit_only(cell: str) -> bool:
    """Whether a cell is a unit that belongs to the name before or above it."""
    return _UNIT_ONLY.fullmatch(cell) is not None


def _folded(heading: str) -> str:
    """A heading in lower case, without accents, and with camelCase taken apart."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:_LONGEST_HEADING])
    return "".join(c for c in unicodedata.normalize("NFKD", spaced).casefold() if not unicodedata.combining(c))

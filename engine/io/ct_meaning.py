"""What a series' own tags say of its values: whether they are the plain HU that a calibration table expects.

Coded tags can refuse a series. Free text, such as its description, only ever leads to a warning.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ..arrays import Array
from ..errors import InputError
from ..physics import DENSEST, NO_TABLE
from .ct_numbers import has_air
from .ct_slice import CtSlice

_TYPE = ("ImageType", "FrameType", "VolumeBasedCalculationTechnique")
_UNIT = ("RescaleType", "RealWorldValueMappingSequence")
_CODED, _FREE = (*_TYPE, *_UNIT), ("SeriesDescription", "ImageComments", "DerivationDescription")
_PLAIN_UNIT = re.compile(r"HU|US|HU_MOD|H\.U\.?|HOUNSFIELD.*|UNSPECIFIED|NONE|NORMALIZED", re.IGNORECASE)
_USUAL_KVP = (95, 160)
_TILT_DEGREES = 0.5
_MULTI_ENERGY = "MultienergyCTAcquisition"
_WATER_SPAN_HU = 150  # of a phantom that was cropped to its water
_BELOW_AIR_HU = -1500
_ORDINARY = "Choose the ordinary CT series of the study"
_OWN_TABLE = "Use a table that was measured for such images"
_LINEAR = "If they are stored as 1000 × (value − 1), choose the table linear"


@dataclass(frozen=True)
class _Sign:
    """Words in some tags, and what they show."""

    keywords: tuple[str, ...]
    words: str
    meaning: str

    def found_in(self, tags: dict[str, str]) -> str:
        """The first tag that has the words, with its text, for a message; empty if there is none."""
        pattern = re.compile(rf"(?<![a-z])(?:{self.words})(?![a-z])", re.IGNORECASE)
        for keyword in self.keywords:
            if found := pattern.search(tags.get(keyword, "")):
                # Free text may name the patient, and warnings are saved with results.
                return _cited(keyword, {keyword: found[0]} if keyword in _FREE else tags)
        return ""


_NO_ATTENUATION = (
    _Sign(_CODED, r"EFF_ATOMIC_NUM|Z.?EFF\w*|EFF\w*.?Z|effective atomic number", "effective atomic numbers"),
    _Sign(_CODED, r"MAT_SPECIFIC|MAT_FRACTIONAL|MGML|[mu]g/(?:ml|cm3|cc)", "a map of one material, such as iodine"),
    _Sign(_TYPE, r"SUBTRACTION|DIVISION|STD_DEVIATION", "figures that were computed from several images"),
    _Sign(_TYPE, r"VRT|VOLUME_RENDER|SURFACE_RENDER", "a rendered picture"),
)
_ELECTRONS = "electron densities relative to water, which are within a few percent of the stopping powers in tissue"
_MASS = "mass densities, which are 13 % above the stopping power in dense bone"
_DENSITIES = (
    _Sign(("ConvolutionKernel",), r"Sm\d\d[a-z]?", f"DirectDensity's {_MASS}"),
    _Sign(("ConvolutionKernel",), r"Sd\d\d[a-z]?", f"DirectDensity's {_ELECTRONS}"),
    _Sign(_CODED, r"SPR|RSP|stopping.power", "stopping powers relative to water"),
    _Sign(_CODED, r"electron.?density|EDW|RHO", _ELECTRONS),
    _Sign(_UNIT, r"R?ED", _ELECTRONS),  # As an image's type, ED can be the end of diastole.
    _Sign(_FREE, r"direct.?density", "DirectDensity's electron or mass densities, which are close to stopping powers"),
)
_NAMED_STOPPING_POWER = _Sign(("SeriesDescription",), r"SPR|RSP|stopping\w*", "")
_MONOENERGETIC = f"a monoenergetic image, whose HU of bone depend on its energy. {_OWN_TABLE}"
_ONE_ENERGY = (
    _Sign(("MonoenergeticEnergyEquivalent",), r"\d+", _MONOENERGETIC),
    _Sign((*_TYPE, *_FREE), r"VMI|(?:ME)?\d+ ?keV|mono(?:.?(?:e|energetic|chromatic))?|ME ?\d{2,3}", _MONOENERGETIC),
)
_CONTRAST = "a contrast agent, which counts as denser tissue and shortens the range. Choose a series without it"
_DOUBTS = (
    _Sign(
        (*_CODED, *_FREE),
        r"MAT_REMOVED|MAT_MODIFIED|MAT_VALUE_BASED|HU_MOD|VNC|VUE|VNCa|virtual.(?:non.?contrast|unenhanced)",
        f"HU from which a material was removed by calculation, which also lowers those of bone. {_ORDINARY}",
    ),
    _Sign(
        (*_TYPE, *_FREE),
        r"t?M(?:in|ax)?[-_ ]?IP|MAXIMUM(?=\\|$)|MINIMUM(?=\\|$)|(?:max|min)imum intensity|PROJECTION IMAGE",
        f"a projection of the greatest or least values, which gives wrong ranges. {_ORDINARY}",
    ),
    _Sign(
        (*_TYPE, *_FREE),
        r"Z.?eff\w*|eff\w*.?Z|DE_Z|GSI.MD|iodine|HAP|uric.acid|subtraction|mu.?map|attenuation.(?:\w+.)?map",
        f"a map of a material or of atomic numbers, and not HU. {_ORDINARY}",
    ),
    _Sign(
        (*_TYPE, *_FREE),
        r"(?:electron|mass).?density|(?<=\\)DENSITY|density.map|rho|EDW|R?ED.map",
        f"densities, and not HU. {_LINEAR}",
    ),
    _Sign((*_TYPE, *_FREE), r"perfusion|CBF|CBV", f"a study of blood flow, and not a plain CT. {_ORDINARY}"),
    _Sign(_FREE, r"direct.?SPR", f"stopping powers, and not HU. {_LINEAR}"),
    _Sign(
        (*_TYPE, *_FREE),
        r"synthetic(?:.?CT)?|s(?:yn)?CT|pseudo.?CT|MRCAT",
        "HU that were computed from another image, and not measured. Use the table that goes with that method",
    ),
    _Sign(
        ("ImageType", "BurnedInAnnotation"),
        r"SCREEN.?SAVE|^YES$",
        "text or marks in the pixels, which count as matter. Check the sections",
    ),
    _Sign(
        (*_TYPE, *_FREE, "ManufacturerModelName"),
        r"(?:i|kV|MV)?CBCT|cone.?beam|MVCT|XVI|OBI|On-Board Imager|Patient Verification|"
        r"TrueBeam|Halcyon|Ethos|Hi-?Art|Radixact",
        "a cone-beam or megavoltage CT, whose HU can be wrong by hundreds. Choose the planning CT",
    ),
    _Sign(
        ("ContrastBolusAgent", "ContrastBolusAgentSequence", "ContrastBolusIngredient"),
        r"^(?!\W*(?:no|none|non|n/?a|nil|0|without|ohne|kein\w*|nati\w+)(?![a-z]))\W*\w.*",
        _CONTRAST,
    ),
    _Sign(("ContrastBolusVolume", "ContrastBolusTotalDose"), r"^[1-9].*", _CONTRAST),
    _Sign(("SeriesDescription",), r"\+ ?C|C\+|CECT|CTA|(?:with|post).contrast|mit.KM|arterial|venous", _CONTRAST),
    _Sign(
        ("TransferSyntaxUID", "LossyImageCompression"),
        r"^0?1$|.*JPEG.*",
        "lossy compression, which changes the HU most at edges. Export the original series without loss",
    ),
    _Sign(
        ("PhotometricInterpretation",),
        r"MONOCHROME1",
        "an inverted grey scale. The values were not inverted; check that air has -1000 HU and bone more than water",
    ),
    _Sign(
        ("AnatomicalOrientationType",),
        r"QUADRUPED",
        "an animal's axes. Read anterior as ventral, posterior as dorsal and the head as cranial, and check the sides",
    ),
)


def check_attenuation(frames: list[CtSlice]) -> None:
    """Raise InputError if no table could turn the values into stopping powers, or one table not all of them."""
    kinds: dict[_Sign | None, CtSlice] = {}
    for frame in _distinct(frames):
        for sign in _NO_ATTENUATION:
            if cited := sign.found_in(frame.tags):
                raise InputError(f"{frame.path}: its {cited} says that it holds {sign.meaning}, not HU. {_ORDINARY}.")
        kinds.setdefault(_density_sign(frame), frame)
    if len(kinds) > 1:
        sign, frame = next((sign, frame) for sign, frame in kinds.items() if sign)
        raise InputError(
            f"{frame.path}: its {sign.found_in(frame.tags)} gives its values another meaning than those of other "
            "slices of its series. Keep the slices of one reconstruction in the folder."
        )


def meaning_of(folder: Path, frames: list[CtSlice], values: Array) -> tuple[str | None, list[str]]:
    """The built-in table that the tags call for, if any, and notes on all that makes the HU unusual."""
    table, notes = None, {}
    if sign := _density_sign(frames[0]):
        table, notes[sign.meaning] = _table_of_densities(folder, frames[0], sign, values)
    for frame in _distinct(frames):
        is_converted = table or _NAMED_STOPPING_POWER.found_in(frame.tags)  # It keeps the tags of its source.
        for doubt in _DOUBTS if is_converted else (*_ONE_ENERGY, *_DOUBTS):
            if (cited := doubt.found_in(frame.tags)) and not (table and _LINEAR in doubt.meaning):
                notes.setdefault(doubt.meaning, f"its {cited} indicates {doubt.meaning}.")
        if not is_converted:
            notes = _about_the_unit(frame, values) | _about_the_voltage(frame) | notes
        notes = _about_the_tilt(frame) | notes
    if not table:
        notes |= _about_the_scale(frames, values)
    if not (notes or _NAMED_STOPPING_POWER.found_in(frames[0].tags)) and frames[0].tags.get(_MULTI_ENERGY) == "YES":
        notes[_MULTI_ENERGY] = f"its {_MULTI_ENERGY} is YES, so bone may have other HU than at 120 kV. {_OWN_TABLE}."
    return table, [f"{folder}: {note}" for note in notes.values()]


def _distinct(frames: list[CtSlice]) -> list[CtSlice]:
    counters = ("AcquisitionNumber", "FrameAcquisitionNumber")
    return list({tuple(tag for tag in one.tags.items() if tag[0] not in counters): one for one in frames}.values())


def _cited(keyword: str, tags: dict[str, str]) -> str:
    return f"{keyword} “{tags[keyword][:80]}”"


def _density_sign(frame: CtSlice) -> _Sign | None:
    return next((sign for sign in _DENSITIES if sign.found_in(frame.tags)), None)


def _table_of_densities(folder: Path, frame: CtSlice, sign: _Sign, values: Array) -> tuple[str, str]:
    said = f"its {sign.found_in(frame.tags)} says that its values are not HU, but {sign.meaning}"
    low, high = float(values.min()), float(values.max())
    is_absolute = frame.tags.get("RescaleType") == "ED" or "10*23" in frame.tags.get(_UNIT[1], "")
    if low >= -0.5 and 0.5 < high <= DENSEST and not is_absolute:
        return NO_TABLE, f"{said}. They need the table none, which is their default."
    if low < -100 or not set(sign.keywords) & set(_CODED):
        return "linear", (
            f"{said}. They need the table linear (1 + value / 1000), which is their default, or better your scanner's "
            "table for such images."
        )
    raise InputError(
        f"{folder}: its {sign.found_in(frame.tags)} says that it holds densities, not HU, and their scale from {low:g} "
        f"to {high:g} is not known to be relative to water. {_ORDINARY}."
    )


def _about_the_unit(frame: CtSlice, values: Array) -> dict[str, str]:
    for keyword in _UNIT:
        if keyword in frame.tags and not _PLAIN_UNIT.fullmatch(frame.tags[keyword]):
            said = f"its {_cited(keyword, frame.tags)} names another unit than HU"
            if keyword == "RescaleType" and not has_air(values):
                raise InputError(f"{frame.path}: {said}, and no value is near the -1000 of air. {_ORDINARY}.")
            return {"unit": f"{said}. The values were read as HU; check that water has 0, or choose another series."}
    return {}


def _about_the_scale(frames: list[CtSlice], values: Array) -> dict[str, str]:
    """Air has -1000 HU in any CT, so it shows a rescale that is wrong."""
    if not has_air(values):
        if (high := float(values.max())) - (low := float(values.min())) < _WATER_SPAN_HU and high < _WATER_SPAN_HU:
            return {}
        return {
            "scale": f"its values run from {low:g} to {high:g}, so none is air. If the slices show air, RescaleSlope "
            "or RescaleIntercept is wrong; export the series again."
        }
    middle = values[len(values) // 2]
    if not frames[0].scale.padding and (middle < _BELOW_AIR_HU).mean() > 0.3 and (middle > -100).mean() < 0.05:
        return {
            "scale": f"much of it lies below {_BELOW_AIR_HU} HU, and next to nothing is as dense as water. Check "
            "whether RescaleIntercept was applied twice."
        }
    return {}


def _about_the_voltage(frame: CtSlice) -> dict[str, str]:
    voltage = _number(frame, "KVP")
    if voltage <= 0 or _USUAL_KVP[0] <= voltage <= _USUAL_KVP[1]:
        return {}
    return {"KVP": f"its KVP is {voltage:g}, at which bone has other HU than at the usual 120 kV. {_OWN_TABLE}."}


def _about_the_tilt(frame: CtSlice) -> dict[str, str]:
    tilt = _number(frame, "GantryDetectorTilt")
    is_reformatted = frame.tags.get("ImageType", "").upper().startswith("DERIVED")
    if abs(tilt) < _TILT_DEGREES or abs(frame.directions[:, 2]).max() > 1e-3 or is_reformatted:
        return {}
    return {
        "tilt": f"its GantryDetectorTilt is {tilt:g}°, but ImageOrientationPatient, which was used, shows no tilt. "
        "Check in a sagittal section that the anatomy is not sheared."
    }


def _number(frame: CtSlice, keyword: str) -> float:
    try:
        return float(frame.tags.get(keyword, 0))
    except ValueError:
        return 0.0

"""The tags that say what a CT slice's values mean. An enhanced CT keeps them in groups: of one frame, or shared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from .dicom_codecs import ALWAYS_LOSSY, USUALLY_LOSSY

_GROUPS = (
    "PlanePosition", "PlaneOrientation", "PixelMeasures", "PixelValueTransformation", "CTImageFrameType",
    "CTReconstruction", "CTXRayDetails", "CTAcquisitionDetails", "FrameContent", "RespiratorySynchronization",
    "CardiacSynchronization", "MultienergyCTCharacteristics", "ContrastBolusUsage",
    "UnassignedPerFrameConvertedAttributes", "UnassignedSharedConvertedAttributes",
)  # fmt: skip
_KEPT = (
    "ImageType", "FrameType", "RescaleType", "VolumeBasedCalculationTechnique", "MonoenergeticEnergyEquivalent",
    "ConvolutionKernel", "KVP", "SeriesDescription", "ImageComments", "ManufacturerModelName", "ContrastBolusAgent",
    "ContrastBolusVolume", "PhotometricInterpretation", "LossyImageCompression", "AnatomicalOrientationType",
    "GantryDetectorTilt", "FrameOfReferenceUID", "StudyInstanceUID", "PatientID", "PatientName", "PatientPosition",
    "AcquisitionNumber", "FrameAcquisitionNumber", "TemporalPositionIdentifier", "TemporalPositionIndex",
    "NominalPercentageOfRespiratoryPhase", "NominalPercentageOfCardiacPhase", "DerivationDescription",
    "ContrastBolusIngredient", "ContrastBolusTotalDose", "MultienergyCTAcquisition", "BurnedInAnnotation",
    "PatientBirthDate", "StudyDate", "TableHeight", "FilterType",
)  # fmt: skip
_LONGEST_TEXT = 200
_HU_CODE = "[hnsf'u]"


class FrameTags:
    """One frame's tags, wherever in the file they are."""

    def __init__(self, header: Any, own: Any, shared: Any) -> None:
        groups = [one for one in (own, shared) if len(one)]
        items = [found[0] for group in groups for name in _GROUPS if (found := group.get(f"{name}Sequence"))]
        self.header, self._places = header, [*items, *groups, header]

    def get(self, keyword: str) -> Any:
        """A tag's value; None if it is absent or empty."""
        from pydicom.datadict import tag_for_keyword

        tag = tag_for_keyword(keyword)
        values = (place[tag].value for place in self._places if tag in place.keys())  # noqa: SIM118, for speed
        return next((value for value in values if value is not None and value != ""), None)

    def text(self, keyword: str) -> str:
        """A tag's values as one line; empty if they are absent or cannot be read."""
        try:
            value = self.get(keyword)
        except (ValueError, OverflowError):
            return ""
        values = value if isinstance(value, Sequence) and not isinstance(value, str | bytes) else [value]
        words = (f"{one:g}" if isinstance(one, float) else str(one) for one in values if one is not None)
        return "".join(filter(str.isprintable, "\\".join(words)[:_LONGEST_TEXT])).strip()


@dataclass(frozen=True)
class ValueScale:
    """How a slice's stored values become CT numbers."""

    slope: float | None  # None if the tag is missing, or 0
    intercept: float | None
    padding: tuple[int, ...]  # PixelPaddingValue and its range's limit, where they are given
    has_lookup_table: bool
    mapped: tuple[float, float] | None  # the slope and the intercept of a real-world mapping to HU


def value_scale(tags: FrameTags) -> ValueScale:
    """The rescale and the padding of a frame."""
    slope, intercept = (_number(tags.get(keyword)) for keyword in ("RescaleSlope", "RescaleIntercept"))
    lines = (
        (float(item.RealWorldValueSlope), float(item.RealWorldValueIntercept))
        for item in tags.get("RealWorldValueMappingSequence") or ()
        if _is_in_hu(item) and "RealWorldValueSlope" in item
    )
    mapped = next(lines, None)
    if mapped and slope is None and intercept is None:
        slope, intercept = mapped
    limits = [_whole(tags.get(keyword)) for keyword in ("PixelPaddingValue", "PixelPaddingRangeLimit")]
    padding = () if limits[0] is None else tuple(limit for limit in limits if limit is not None)
    return ValueScale(slope or None, intercept, padding, bool(tags.get("ModalityLUTSequence")), mapped)


def descriptive_tags(tags: FrameTags) -> dict[str, str]:
    """The text of those that have a value, by their keywords."""
    texts = {keyword: tags.text(keyword) for keyword in _KEPT}
    if texts["FrameType"]:  # The image's own type only sums up those of its frames.
        del texts["ImageType"]
    mappings = tags.get("RealWorldValueMappingSequence") or ()
    if not any(map(_is_in_hu, mappings)):
        labels = (f"{item.get('LUTLabel') or ''} {_codes(_units(item))}".strip() for item in mappings)
        texts["RealWorldValueMappingSequence"] = _line(labels)
    if (agents := tags.get("ContrastBolusAgentSequence")) and tags.text("ContrastBolusAgentAdministered") != "NO":
        texts["ContrastBolusAgentSequence"] = _line(str(one.get("CodeMeaning") or "an agent") for one in agents)
    syntax = tags.header.file_meta.get("TransferSyntaxUID")
    if syntax in ALWAYS_LOSSY or (syntax in USUALLY_LOSSY and texts["LossyImageCompression"] != "00"):
        texts["TransferSyntaxUID"] = syntax.name
    return {keyword: text for keyword, text in texts.items() if text}


def _number(value: Any) -> float | None:
    return None if value is None or not str(value).strip() else float(value)


def _whole(value: Any) -> int | None:
    return None if value is None else int.from_bytes(value[:2], "little") if isinstance(value, bytes) else int(value)


def _units(mapping: Any) -> Any:
    return mapping.get("MeasurementUnitsCodeSequence") or ()


def _is_in_hu(mapping: Any) -> bool:
    words = _codes(_units(mapping)).lower()
    return _HU_CODE in words or "hounsfield" in words or "hu" in words.split()


def _codes(items: Any) -> str:
    return " ".join(str(item.get(keyword) or "") for item in items for keyword in ("CodeValue", "CodeMeaning"))


def _line(texts: Iterable[str]) -> str:
    return "".join(filter(str.isprintable, ", ".join(texts)))[:_LONGEST_TEXT]

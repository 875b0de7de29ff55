"""The depth-dose curve that a scene's beam asks for."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.scans.reading import read_depth_dose
from ..files.scans.scan import Scan
from ..files.stamps import stamp_of
from ..physics.bragg import bragg_curve
from ..physics.depth_dose import DepthDose, distal_depth, tabulated_curve
from ..scene import Beam, Overlay


@dataclass(frozen=True, eq=False)
class BeamCurve:
    """`curve` is 1 at the reference depth; `range` is R0; `notes` say what was inferred from a file."""

    curve: DepthDose
    range: float
    notes: tuple[str, ...] = ()


def beam_curve(beam: Beam) -> BeamCurve:
    return _beam_curve(beam, stamp_of(Path(beam.depth_dose_file)) if beam.depth_dose_file else None)


def measured_keys(overlay: Overlay, scan: Scan) -> dict[str, Any]:
    """The changes to a scene that make an overlaid depth dose its beam's curve, where it is shown.

    A measurement has its range spread and modulation in it already.
    """
    own_range = distal_depth(scan.position, scan.value)
    return {
        "beam.depth_dose": overlay.file,
        "beam.depth_dose_scan": overlay.scan,
        "beam.depth_dose_unit": overlay.unit,
        "beam.depth_dose_columns": overlay.columns,
        "beam.range": round(own_range + overlay.shift, 4) if own_range and overlay.shift else None,
        "beam.range_spread": None,
        "beam.modulation": None,
    }


@lru_cache(maxsize=4)
def _beam_curve(beam: Beam, _stamp: object) -> BeamCurve:
    if beam.depth_dose_file is None:
        assert beam.range is not None
        curve = bragg_curve(beam.depth_dose or beam.ion, beam.range, beam.range_spread, beam.modulation)
        return BeamCurve(curve.normalised_at(beam.reference_depth), beam.range)
    path = Path(beam.depth_dose_file)
    scan = read_depth_dose(path, beam.depth_dose_scan, beam.depth_dose_unit, beam.depth_dose_columns, beam.range)
    try:
        curve = tabulated_curve(scan.position, scan.value, beam.range, beam.range_spread, beam.modulation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes = tuple(f"{path}: {note[0].lower()}{note[1:]}" for note in scan.notes)
    return BeamCurve(curve.normalised_at(beam.reference_depth), beam.range or curve.r80, notes)

"""The depth-dose curve that a scene's beam asks for."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..errors import InputError
from ..files.tables import Curve, Unit, read_curve
from ..physics.bragg import bragg_curve
from ..physics.depth_dose import DepthDose, tabulated_curve
from ..scene import Beam


@dataclass(frozen=True, eq=False)
class BeamCurve:
    """`curve` is 1 at the reference depth; `range` is R0; `notes` say what was inferred from a file."""

    curve: DepthDose
    range: float
    notes: tuple[str, ...] = ()


def beam_curve(beam: Beam) -> BeamCurve:
    return _beam_curve(beam, _stamp(Path(beam.depth_dose_file)) if beam.depth_dose_file else None)


@lru_cache(maxsize=4)
def _beam_curve(beam: Beam, stamp: object) -> BeamCurve:
    if beam.depth_dose_file is None:
        assert beam.range is not None
        curve = bragg_curve(beam.depth_dose or beam.ion, beam.range, beam.range_spread, beam.modulation)
        return BeamCurve(curve.normalised_at(beam.reference_depth), beam.range)
    path = Path(beam.depth_dose_file)
    table = _read(path, stamp, beam.depth_dose_unit, beam.depth_dose_columns, beam.range)
    try:
        curve = tabulated_curve(table.position, table.value, beam.range, beam.range_spread, beam.modulation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return BeamCurve(curve.normalised_at(beam.reference_depth), beam.range or curve.r80, table.notes)


def _stamp(path: Path) -> tuple[int, int] | None:
    """Changes when the file does. Why a file cannot be read is for the reader to say."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _read(path: Path, _stamp: object, unit: Unit | None, columns: tuple[int, int] | None, peak: float | None) -> Curve:
    return read_curve(path, unit=unit, columns=columns, expected_peak=peak)

"""Where a measured depth dose begins and which way it runs, when its positions are not plain depths. In cm."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..model import Scan
from ..physics import distal_depth

_SHORTER_SIDE = 0.4  # of the longer one; a depth dose begins at most a little above the surface
_ABOVE_WATER_CM = 1.0  # A tank's detector may start this far above the surface, and reads the beam there too.
_LATE_START = 0.25  # of the range
_WIDE_STEP_CM, _WIDE_STEP = 1.0, 5  # the second in usual steps

# Of the maximum.
_SOME_DOSE = 0.05
_ENTRANCE_DOSE = 0.1
_NOISE = 0.005
_SECOND_RISE = 0.2


def is_two_sided(position: Floats) -> bool:
    """Whether the positions reach well to both sides of 0, as depths do not."""
    sides = -float(position.min()), float(position.max())
    return min(sides) > _SHORTER_SIDE * max(sides)


def has_entrance(scan: Scan) -> bool:
    """Whether one end has far more dose than the other, as a depth dose has and a profile has not."""
    low, high = sorted(_ends(scan))
    return high > 1.5 * _ENTRANCE_DOSE and low < high / 2 and beam_sense(scan) != 0


def is_profile_like(scan: Scan) -> bool:
    """Whether a scan reaches well to both sides of 0, and lacks the shape of a depth dose."""
    return is_two_sided(scan.position) and not has_entrance(scan)


def beam_sense(scan: Scan) -> int:
    """1 if the shape shows ions that travel towards larger positions, -1 if towards smaller ones, and otherwise 0.

    Most of the dose lies upstream of the peak, and the entrance has more of it than the far end.
    """
    if not scan.value.max() > 0:
        return 0
    shape = np.maximum(scan.value, 0) / scan.value.max()
    along = (scan.position - scan.position[0]) / np.ptp(scan.position)
    weights, top = shape * np.gradient(along), along[shape >= 0.9]
    lean = (top[0] + top[-1]) / 2 - weights @ along / weights.sum()
    first, last = _ends(scan)
    sense = 1 if lean > 0 else -1
    return sense if abs(lean) > 0.005 and sense * (first - last) > -_SOME_DOSE else 0


def runs_backwards(scan: Scan) -> bool:
    """Whether the beam clearly enters at the largest position."""
    first, last = _ends(scan)
    return beam_sense(scan) < 0 and last - first > _ENTRANCE_DOSE and not _second_rise(scan)


def mirrored(scan: Scan, about: float = 0.0) -> Scan:
    """The scan with its positions counted back from `about`."""
    return replace(scan, position=about - scan.position[::-1], value=scan.value[::-1])


def with_depths_downwards(scan: Scan) -> Scan:
    """A depth dose whose file counts upwards, with the sign reversed and a note. Any other is returned as it is.

    Args:
        scan: A depth dose.
    """
    if is_two_sided(scan.position):
        is_upwards = runs_backwards(scan)
    else:
        is_upwards = -scan.position[0] > scan.position[-1] and beam_sense(scan) <= 0
    return mirrored(scan).noted("Its depths are negative, and their sign was reversed.") if is_upwards else scan


def doubts_about_depths(scan: Scan, key: str) -> list[str]:
    """A sentence on each sign that an overlaid depth dose does not count from the surface.

    Args:
        scan: The depth dose at the depths where it is shown.
        key: What messages call the overlay, such as "scans.0".
    """
    if runs_backwards(scan):
        return [f"Its shape shows a beam that enters at the largest depth. Turn it with {key}.flip and {key}.shift."]
    if (top := _first_with_dose(scan)) is not None and scan.position[top] < -_ABOVE_WATER_CM:
        return [
            f"Rows with dose lie above depth 0, up to {scan.position[top]:.4g} cm. If its depths count from the "
            f"isocentre, and not from the surface, correct that with {key}.shift."
        ]
    return _second_rise(scan)


def as_beam_curve(scan: Scan) -> Scan:
    """A depth dose that counts from the surface, with a note on all that the beam's curve will lack or add."""
    scan = with_depths_downwards(scan)
    if runs_backwards(scan):
        last = float(scan.position[-1])
        scan = mirrored(scan, last).noted(
            f"Its shape shows a beam that enters at the largest position, so depth was counted back from {last:.4g} cm."
        )
    scan = _from_surface(scan)
    first, reach = scan.position[0], distal_depth(scan.position, scan.value)
    if reach and first > max(_ABOVE_WATER_CM, _LATE_START * reach):
        scan = scan.noted(
            f"It begins at a depth of {first:.4g} cm. The dose above that is taken to be its first value."
        )
    scan = replace(scan, notes=(*scan.notes, *_second_rise(scan), *_gap_at_range(scan, reach)))
    if scan.value.max() > 0 and (lowest := scan.value.min() / scan.value.max()) < -_NOISE:
        scan = scan.noted(
            f"Its negative values ({np.sum(scan.value < 0)} of them, down to {100 * lowest:.1f} % of the maximum) "
            "count as 0. Check the detector's offset."
        )
    return scan


def _second_rise(scan: Scan) -> list[str]:
    """Ions that have stopped do not return, so such a table holds further curves, or rows that are no part of one."""
    if not scan.value.max() > 0:
        return []
    shape = scan.value / scan.value.max()
    has_ended = (np.maximum.accumulate(shape) > 2 * _SECOND_RISE) & (shape < _ENTRANCE_DOSE)
    if not (rises := (np.cumsum(has_ended) > 1) & (shape > _ENTRANCE_DOSE + _SECOND_RISE)).any():
        return []
    return [
        f"Its dose falls to nearly 0 at {scan.position[has_ended.argmax()]:.4g} cm, and rises again at "
        f"{scan.position[rises.argmax()]:.4g} cm. If a second curve or a footer begins there, keep only one curve."
    ]


def _gap_at_range(scan: Scan, reach: float | None) -> list[str]:
    if reach is None:
        return []
    after = int(np.searchsorted(scan.position, reach).clip(1, scan.position.size - 1))
    start, end = scan.position[after - 1 : after + 1]
    if end - start <= max(_WIDE_STEP_CM, _WIDE_STEP * np.median(np.diff(scan.position))):
        return []
    return [f"It has no rows between {start:.4g} and {end:.4g} cm, where its R80 lies. Check that none were lost."]


def _from_surface(scan: Scan) -> Scan:
    top, reach = _first_with_dose(scan), distal_depth(scan.position, scan.value)
    if top is None or reach is None or scan.position[top] >= 0:
        return scan
    # After rows without dose, the phantom begins half a step before the first one with it.
    surface = float(scan.position[top] - (np.diff(scan.position[top - 1 : top + 2]).min() / 2 if top else 0))
    found = f"Rows with dose lie above depth 0, up to {scan.position[top]:.4g} cm"
    if scan.position[top] >= -_ABOVE_WATER_CM and reach > 0:
        return scan.noted(
            f"{found}. They were taken to be above the surface, which gives an R80 of {reach:.2f} cm. "
            f"If the phantom begins there, set beam.range to {reach - surface:.2f}."
        )
    otherwise = f" If depth 0 is the surface, set beam.range to {reach:.2f}." if reach > 0 else ""
    return replace(scan, position=scan.position[top:] - surface, value=scan.value[top:]).noted(
        f"{found}, as when depths count from the isocentre. The surface was taken to be at {surface:.4g} cm, which "
        f"gives an R80 of {reach - surface:.2f} cm.{otherwise}"
    )


def _first_with_dose(scan: Scan) -> int | None:
    return int(np.argmax(scan.value > _SOME_DOSE * scan.value.max())) if scan.value.max() > 0 else None


def _ends(scan: Scan) -> tuple[float, float]:
    """The values at both ends, relative to the maximum. The outermost bin of a fine simulation may lie in air."""
    count, highest = 1 + (scan.value.size > 50), float(np.abs(scan.value).max()) or 1.0
    return float(scan.value[:count].max()) / highest, float(scan.value[-count:].max()) / highest

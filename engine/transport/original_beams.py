"""Makes the original beams: the part of the sources' field that the collimator passes."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from ..arrays import Array, Floats
from ..model import Scene
from ..physics import AcceptedPart, accepted_part
from ..progress import CancelCheck, never_cancel
from .phase_space import OriginalBeams, PhaseSpace
from .virtual_source import VirtualSource
from .workers import in_parts

# Work on many beams is done in parts, which bounds its memory and lets it be cancelled.
BEAMS_AT_ONCE, _ROWS_AT_ONCE = 16_384, 256
_NEGLIGIBLE_FRACTION = 1e-3


def collimated_beams(scene: Scene, check_cancel: CancelCheck = never_cancel) -> OriginalBeams:
    """The beams that pass the collimator, one for each cell of `beam.spacing` on the isocentre plane."""
    sources = VirtualSource(scene, 0), VirtualSource(scene, 1)
    at_collimator = sources[0].at_collimator(), sources[1].at_collimator()
    if scene.collimator.penumbra:
        accepted = accepted_part(*at_collimator, *scene.collimator.rectangles(), check_cancel)
        check_cancel()
        return accepted_beams(sources, accepted, accepted.fraction)
    row, column = np.nonzero(open_cells(scene, check_cancel))
    x, y = (
        sources[0].whole_beams(at_collimator[0].centres[column]),
        sources[1].whole_beams(at_collimator[1].centres[row]),
    )
    return OriginalBeams(_made_round(x, *sources), _made_round(y, *sources), np.full(len(row), scene.beam.spacing**2))


def open_cells(scene: Scene, check_cancel: CancelCheck) -> Array:
    """Which of the sources' cells [y, x] have a central ray that passes the collimator."""
    xs, ys = (VirtualSource(scene, axis).at_collimator().centres for axis in (0, 1))
    return in_parts(lambda rows: scene.collimator.is_open(xs, ys[rows]), len(ys), _ROWS_AT_ONCE, check_cancel)


def accepted_beams(sources: Sequence[VirtualSource], accepted: AcceptedPart, fraction: Floats) -> OriginalBeams:
    """The part of each beam that the opening has accepted, with this `fraction` [y, x] of a whole beam's particles."""
    passing = fraction > _NEGLIGIBLE_FRACTION * accepted.fraction.max(initial=0)
    at_collimator = [source.at_collimator() for source in sources]
    x, y = (
        source.trimmed(source.whole_beams(traced.centres[index]), traced.variance, mean[passing], variance[passing])
        for source, traced, index, mean, variance in zip(
            sources, at_collimator, np.nonzero(passing)[::-1], accepted.mean, accepted.variance, strict=True
        )
    )
    return OriginalBeams(x, y, fraction[passing] * sources[0].scene.beam.spacing ** 2)


def _made_round(beams: PhaseSpace, source_x: VirtualSource, source_y: VirtualSource) -> PhaseSpace:
    """The paper's initial moments, which average over the two sources."""
    variance = source_x.cell * source_y.cell / 12
    covariance = variance * sqrt(source_x.per_focal_distance * source_y.per_focal_distance)
    # From a point source, the paper's theta^2 would leave a negative local angular variance.
    angular = max((source_x.angular_sigma**2 + source_y.angular_sigma**2) / 2, covariance**2 / variance)
    each = np.ones_like(beams.position)
    return replace(beams, variance=variance * each, covariance=covariance * each, angular=angular * each)

"""Original beams that overlap, so that their lattice does not show; and finer ones along a sharp edge of the field."""

from collections.abc import Hashable
from dataclasses import replace
from math import pi, sqrt
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from ..arrays import Array
from ..model import Collimator, Scene
from ..physics import AcceptedPart, accepted_part
from ..progress import CancelCheck
from .original_beams import accepted_beams, collimated_beams, open_cells
from .phase_space import OriginalBeams
from .virtual_source import OVERLAP, VirtualSource

# An edge whose sigma at the grid is below so many cells gets beams that are so many times finer.
_SUBDIVISIONS = ((0.35, 3), (0.55, 2))
_MOST_FINE_CELLS = 1_000_000
_MOST_BEAMS_KEPT = 200_000
_HARDLY_CUT = 0.02  # of a beam
_REACH = 2  # cells

_Rectangles = tuple[Array, Array]


def _beam_line(scene: Scene, _: CancelCheck) -> Hashable:
    beam = scene.beam
    return beam.spacing, beam.source_height, beam.source_size, scene.collimator, scene.entry_z, scene.grid.z[1]


# A drag of anything but the collimator asks for the same beams again, and a round opening takes a while.
@cached(LRUCache(_MOST_BEAMS_KEPT, lambda beams: max(len(beams), _MOST_BEAMS_KEPT // 4)), _beam_line, Lock())
def overlapping_beams(scene: Scene, check_cancel: CancelCheck) -> OriginalBeams:
    """The same field as that of `collimated_beams`, from beams that overlap as VirtualSource describes."""
    # Without a penumbra no sigma is at stake, and it is enough that the edge does not overshoot.
    subdivisions = _SUBDIVISIONS[: 2 if scene.collimator.penumbra else 1]
    if scene.collimator.penumbra:
        rectangles = scene.collimator.rectangles()
    elif (is_open := open_cells(scene, check_cancel)).any():
        scene, rectangles = _opening_of_cells(scene, is_open)
    else:
        return collimated_beams(scene, check_cancel)
    sources, accepted = _accepted(scene, rectangles, check_cancel)
    blur = min(one.angular_sigma * (scene.collimator.z - scene.grid.z[1]) / one.cell for one in sources)
    parts = next((parts for sharpness, parts in subdivisions if blur < sharpness), 1)
    if parts == 1 or accepted.fraction.size * parts**2 > _MOST_FINE_CELLS:
        return accepted_beams(sources, accepted, accepted.fraction)

    # What a sharp edge leaves of a beam is unlike a Gaussian. So such beams are first replaced by finer ones.
    is_cut = np.abs(accepted.fraction - 0.5) < 0.5 - _HARDLY_CUT
    finer = scene.model_copy(update={"beam": scene.beam.model_copy(update={"spacing": scene.beam.spacing / parts})})
    fine_sources, fine_accepted = _accepted(finer, rectangles, check_cancel)
    share = _in_fine_cells(
        _in_fine_cells(is_cut, sources[1], fine_sources[1], parts).T, sources[0], fine_sources[0], parts
    ).T
    fine = accepted_beams(fine_sources, fine_accepted, fine_accepted.fraction * share)
    fine = replace(fine, x=replace(fine.x, cell=fine.x.cell // parts), y=replace(fine.y, cell=fine.y.cell // parts))
    return accepted_beams(sources, accepted, accepted.fraction * ~is_cut).joined(fine)


def _accepted(
    scene: Scene, rectangles: _Rectangles, check_cancel: CancelCheck
) -> tuple[list[VirtualSource], AcceptedPart]:
    sources = [VirtualSource(scene, axis, OVERLAP) for axis in (0, 1)]
    accepted = accepted_part(sources[0].at_collimator(), sources[1].at_collimator(), *rectangles, check_cancel)
    check_cancel()
    return sources, accepted


def _in_fine_cells(weights: Array, coarse: VirtualSource, fine: VirtualSource, parts: int) -> Array:
    """The weights of the fine beams that add up to coarse beams with these weights, along the first axis."""
    variance, places = (1 / 12 + OVERLAP**2) * (1 - 1 / parts**2), (np.arange(*fine.cells) + 0.5) / parts
    near = np.floor(places).astype(np.intp)[:, None] + np.arange(-_REACH, _REACH + 1)
    shares = np.exp(-0.5 * (near + 0.5 - places[:, None]) ** 2 / variance) / sqrt(2 * pi * variance)
    first, end = coarse.cells
    shares *= (near >= first) & (near < end)
    return np.asarray(np.einsum("fn,fno->fo", shares, weights[(near - first).clip(0, end - first - 1)]))


def _opening_of_cells(scene: Scene, is_open: Array) -> tuple[Scene, _Rectangles]:
    """The paper's cut as an opening on the plane of generation: a scene with jaws round it, and its rectangles."""
    sources = VirtualSource(scene, 0), VirtualSource(scene, 1)
    bands = np.flatnonzero(np.append(True, (is_open[1:] != is_open[:-1]).any(axis=1)))
    band, columns = np.nonzero(np.diff(is_open[bands], axis=1, prepend=False, append=False))
    rows = np.stack([bands, np.append(bands[1:], len(is_open))], 1)[band[::2]]
    x, y = ((one.cells[0] + ends) * one.cell for one, ends in zip(sources, (columns.reshape(-1, 2), rows), strict=True))
    around = Collimator.model_construct(z=scene.entry_z, x=(x.min(), x.max()), y=(y.min(), y.max()), penumbra=True)
    return scene.model_copy(update={"collimator": around}), (x, y)

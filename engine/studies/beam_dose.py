"""The dose of the beams of one split tree, seen from the side."""

import numpy as np

from ..arrays import Floats
from ..transport import SplitTree

_CLASSES_PER_OCTAVE = 4  # of sigma


def projected_dose(tree: SplitTree, axis: int, faces: Floats) -> Floats:
    """The tree's dose summed across a side plane, as [layer from the top, bin].

    Under the full physics it is the core's.

    Args:
        tree: The beams.
        axis: The plane's lateral axis, x (0) or y (1).
        faces: Of the bins along that axis, evenly spaced, in cm.
    """
    grid, bins, step = tree.scene.grid, len(faces) - 1, faces[1] - faces[0]
    points, sigmas = (
        np.concatenate([(values[1:] + values[:-1]) / 2 for values in (getattr(one, name) for one in tree.branches)])
        for name in ("points", "sigma")
    )
    doses = np.concatenate([branch.dose for branch in tree.branches])
    layers = ((grid.z[1] - points[:, 2]) / grid.steps[2]).astype(np.intp)
    place = np.clip((points[:, axis] - faces[0]) / step - 0.5, 0, bins - 1.001)
    classes = np.rint(_CLASSES_PER_OCTAVE * np.log2(np.maximum(sigmas[:, axis] / step, 0.6)))
    distances, dose = np.subtract.outer(np.arange(bins), np.arange(bins)), np.zeros((grid.shape[0], bins))
    # Beams of about one width are gathered on their axes, and blurred together.
    for width in np.unique(classes):
        own, sigma = classes == width, 2 ** (width / _CLASSES_PER_OCTAVE)
        cells, part = layers[own] * bins + place[own].astype(np.intp), place[own] % 1
        gathered = np.bincount(np.r_[cells, cells + 1], np.r_[1 - part, part] * np.tile(doses[own], 2), dose.size)
        dose += gathered.reshape(dose.shape) @ (np.exp(-0.5 * (distances / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi)))
    return dose


def depth_dose_of(tree: SplitTree) -> Floats:
    """The tree's dose summed over each layer, from the top down.

    Args:
        tree: The beams.
    """
    grid = tree.scene.grid
    dose = np.zeros(grid.shape[0])
    for branch in tree.branches:
        first = round((grid.z[1] - branch.points[0, 2]) / grid.steps[2])
        dose[first : first + len(branch.dose)] += branch.dose
    return dose

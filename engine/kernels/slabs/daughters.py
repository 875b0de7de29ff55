"""What a beam splits into: the paper's similar Gaussians, or its parts between the faces of the voxels."""

import numpy as np

from ...physics import DISPLACEMENTS, SHARES, SIZE_REDUCTION
from ..compile import formula
from ..numerics import F, Long
from .records import (
    COVARIANCE_X,
    COVARIANCE_Y,
    SLAB,
    VARIANCE_X,
    VARIANCE_Y,
)
from .vectors import Layers, at_least, between, element, load, normal, previous, total, vector, where_above

# The paper's daughters as [m, (share, mean in sigmas, part of the variance), member].
_DAUGHTERS = np.zeros((5, 3, SLAB), np.float32)
_DAUGHTERS[:, 0, :4], _DAUGHTERS[:, 1, :4], _DAUGHTERS[:, 2] = SHARES, DISPLACEMENTS, SIZE_REDUCTION[:, None] ** 2
_ROOT_3 = 3**0.5

# A beam's daughters along one axis, as in _DAUGHTERS, then the first member and the end.
Daughters = tuple[Layers, Layers, Layers, int, int]


@formula
def similar_daughters(m: int) -> Daughters:
    """The paper's m daughters."""
    return load(_DAUGHTERS[m, 0], 0), load(_DAUGHTERS[m, 1], 0), load(_DAUGHTERS[m, 2], 0), Long(0), Long(m)


@formula
def _moments_below(u: Layers, evenness: float) -> tuple[Layers, Layers, Layers]:
    """The share below `u`, and its first and second moments, of a mixture of a Gaussian and an even spread.

    Both have mean 0 and variance 1.
    """
    below, density = normal(u)
    v = between(u, -_ROOT_3, _ROOT_3) * (1 / _ROOT_3)
    return (
        below + ((v + 1) * 0.5 - below) * evenness,
        (v * v - 1) * (F(_ROOT_3 / 4) * evenness) - density * (F(1) - evenness),
        (v * v * v + 1) * (F(0.5) * evenness) + (below - u * density) * (F(1) - evenness),
    )


@formula
def parts_between_faces(place: float, sigma: float, evenness: float, least: float) -> Daughters:
    """A beam cut at the faces of the voxels, in whose units it is given.

    A tail with less than the share `least` stays with its neighbour, so the parts keep the whole's moments.
    """
    u = (vector((-3, -2, -1, 0, 1, 2, 3, 1e9)) + (np.floor(place + F(0.5)) - place)) / sigma
    below, first, second = _moments_below(u, evenness)
    has_begun, is_open = where_above(below, least, 1, 0), where_above(1 - least, below, 1, 0)
    below, second = where_above(is_open, 0, has_begun * below, 1), where_above(is_open, 0, has_begun * second, 1)
    first *= has_begun * is_open
    share = below - previous(below)
    mean = (first - previous(first)) / share
    kept = at_least((second - previous(second)) / share - mean * mean, 1e-3)
    return share, mean, kept, Long(total(where_above(below, 0, 0, 1))), Long(total(is_open)) + 1


@formula
def daughter(means: Layers, moments: Layers, along_x: bool, parts: Daughters, member: int) -> tuple[Layers, Layers]:
    """One daughter along one axis. It keeps the mother's focal distance and local angular variance."""
    variance = element(moments, VARIANCE_X) if along_x else element(moments, VARIANCE_Y)
    covariance = element(moments, COVARIANCE_X) if along_x else element(moments, COVARIANCE_Y)
    sigma, focused = np.sqrt(variance), covariance * covariance / variance
    if along_x:
        shift, narrowing = vector((sigma, covariance / sigma)), vector((variance, covariance, focused))
    else:
        shift, narrowing = vector((0, 0, sigma, covariance / sigma)), vector((0, 0, 0, variance, covariance, focused))
    share, mean, kept = element(parts[0], member), element(parts[1], member), element(parts[2], member)
    return (
        (means + shift * mean) * vector((1, 1, 1, 1, 1, share, 1)),
        (moments - narrowing * (F(1) - kept)) * vector((1, 1, 1, 1, 1, 1, 1, share)),
    )

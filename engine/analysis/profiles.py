"""Figures read off a lateral profile."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats


@dataclass(frozen=True)
class FieldEdges:
    """In cm. Levels are relative to the profile's plateau: the median of the values above half its maximum."""

    width: float  # between the outermost 50 % points
    penumbra: tuple[float, float]  # from 80 to 20 %, on the lower and on the upper side


def field_edges(position: Floats, dose: Array) -> FieldEdges | None:
    """None where the profile does not fall to 20 % on both sides."""
    if not dose.max() > 0:
        return None
    plateau = np.median(dose[dose >= dose.max() / 2])
    if max(dose[0], dose[-1]) >= 0.2 * plateau:
        return None
    low, high = (
        [_first_rise(position[::order], dose[::order], level * plateau) for level in (0.2, 0.5, 0.8)]
        for order in (1, -1)
    )
    return FieldEdges(high[1] - low[1], (low[2] - low[0], high[0] - high[2]))


def _first_rise(position: Floats, dose: Array, level: float) -> float:
    after = int(np.argmax(dose >= level))
    return float(np.interp(level, dose[after - 1 : after + 1], position[after - 1 : after + 1]))

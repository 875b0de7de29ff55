"""The difference and the global gamma index of two doses in three dimensions, on any two lattices."""

import math
from collections import deque
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Array, Floats32
from ..model import MM_PER_CM, DoseImage, Position
from ..progress import Cancel
from ..transport import Workers
from .comparison import GAMMA_CAP, Criteria
from .lattices import frozen, nodes_of, place_of, sampled_at, turn_between

PASSING = 1 + 1e-5  # allows for the rounding of a gamma index that is exactly 1
GAMMA_BINS = np.linspace(0, GAMMA_CAP, 21)

_POINTS_IN_A_TASK = 20_000


@dataclass(frozen=True, eq=False)
class DoseComparison:
    """The maps lie on the reference's lattice, and percentages are of `maximum`. With no points, figures are NaN."""

    evaluated: Floats32  # the dose at the reference's points; NaN outside it
    gamma: Floats32  # NaN at the points that do not count
    criteria: Criteria
    maximum: float
    points: int  # above the threshold and inside the dose
    outside: int  # above the threshold, but where the dose has no value
    pass_rate: float = math.nan
    mean_gamma: float = math.nan
    mean: float = math.nan  # of the dose minus the reference
    rms: float = math.nan
    signed_worst: float = math.nan  # the difference of the largest magnitude
    worst_at: Position | None = None  # in mm, in the doses' coordinates
    worst_failure_at: Position | None = None  # where the gamma index is highest, if any point fails
    worst_failure: float = math.nan  # the difference there
    highest_gamma: float = math.nan
    histogram: tuple[int, ...] = ()  # of the gamma index, by GAMMA_BINS

    @property
    def pass_rate_of_all(self) -> float:
        """The pass rate if the points outside the dose count as failures."""
        return self.pass_rate * self.points / max(self.points + self.outside, 1)


def pass_rate_text(rate: float) -> str:
    """A pass rate to one decimal, rounded down so that 100 % means that no point fails.

    Args:
        rate: In percent.
    """
    return f"{math.floor(10 * rate + 1e-9) / 10:.1f} %"


def gamma_histogram(gamma: Array) -> tuple[int, ...]:
    """The number of points in each of GAMMA_BINS. An index of 1 passes, so it is in the bin below.

    Args:
        gamma: Indices, and NaN where a point does not count.
    """
    return tuple(np.histogram(gamma[np.isfinite(gamma)] / PASSING, len(GAMMA_BINS) - 1, (0, GAMMA_CAP))[0].tolist())


def compare_doses(
    dose: DoseImage,
    reference: DoseImage,
    criteria: Criteria,
    *,
    maximum: float | None = None,
    threads: int | None = None,
    cancel: Cancel | None = None,
) -> DoseComparison:
    """Compare two doses at the reference's points above the threshold. Their values are taken as they are.

    Args:
        dose: The dose to judge, which is interpolated and searched. A plane is searched within itself.
        reference: A volume or a plane in the same coordinates. Its NaN values do not count.
        criteria: The tolerances of the gamma index, and the threshold.
        maximum: The dose that is 100 %; by default the reference's largest.
        threads: By default all cores.
        cancel: A `threading.Event`. Once it is set, the call raises `Cancelled`.
    """
    values = reference.values
    if maximum is None:
        maximum = float(values.max(where=np.isfinite(values), initial=0.0))
    gamma = np.full(values.shape, np.nan, np.float32)
    with Workers(threads, cancel) as workers:
        evaluated = sampled_at(dose, reference, workers)
        above = np.isfinite(values) & (values > maximum * criteria.threshold_percent / 100) & (maximum > 0)
        counted = np.flatnonzero(above & np.isfinite(evaluated))
        outside = int(np.count_nonzero(above)) - counted.size
        if not counted.size:
            return DoseComparison(evaluated, gamma, criteria, maximum, 0, outside)
        errors = (evaluated.ravel()[counted].astype(np.float64) - values.ravel()[counted]) * (100 / maximum)
        gamma.ravel()[counted] = np.minimum(np.abs(errors) / criteria.dose_percent, GAMMA_CAP)
        _search(dose, reference, criteria, maximum, gamma, workers)

    def place(among_counted: int) -> Position:
        x, y, z = place_of(reference, tuple(map(int, np.unravel_index(counted[among_counted], values.shape))))
        return float(x), float(y), float(z)

    indices, worst = gamma.ravel()[counted], int(np.abs(errors).argmax())
    # The index is capped, so the difference decides among the points at the cap.
    highest = int(np.where(indices == indices.max(), np.abs(errors), -1).argmax())
    return DoseComparison(
        evaluated,
        gamma,
        criteria,
        maximum,
        points=counted.size,
        outside=outside,
        pass_rate=float(100 * np.mean(indices <= PASSING)),
        mean_gamma=float(indices.mean(dtype=np.float64)),
        mean=float(errors.mean()),
        rms=float(np.sqrt(np.mean(errors**2))),
        signed_worst=float(errors[worst]),
        worst_at=place(worst),
        worst_failure_at=place(highest) if indices[highest] > PASSING else None,
        worst_failure=float(errors[highest]),
        highest_gamma=float(indices[highest]),
        histogram=gamma_histogram(indices),
    )


def _search(
    dose: DoseImage, reference: DoseImage, criteria: Criteria, maximum: float, gamma: Floats32, workers: Workers
) -> None:
    from ..kernels.gamma import BLOCK, lower_gamma

    unit, tolerance = MM_PER_CM * criteria.distance, maximum * criteria.dose_percent / 100
    values, wanted, nodes = frozen(dose.values), frozen(reference.values), nodes_of(dose, unit)
    extremes = np.array([_in_blocks(values, extreme, BLOCK) for extreme in (np.fmin, np.fmax)], order="C")
    turn, together = turn_between(reference, dose), max(_POINTS_IN_A_TASK // gamma[0].size, 1)

    def search(first: int) -> None:
        planes = slice(first, first + together)
        onto = nodes_of(reference, unit, planes)
        lower_gamma(values, nodes, extremes, wanted[planes], onto, turn, tolerance, gamma[planes], workers.stop)

    deque(workers.in_order(search, range(0, len(gamma), together)), maxlen=0)


def _in_blocks(values: Floats32, extreme: np.ufunc, cells: int) -> Floats32:
    """The extreme of each block of cells. Neighbouring blocks share a layer of nodes."""
    for axis in range(3):
        count = values.shape[axis]
        starts = np.arange(0, max(count - 1, 1), cells)
        values = reduce(extreme, [values.take(np.minimum(starts + step, count - 1), axis) for step in range(cells + 1)])
    return values

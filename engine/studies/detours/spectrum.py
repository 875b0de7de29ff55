"""What a probe finds. Depths are water-equivalent, in cm, and include the compensator."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...arrays import Array, Floats, Floats32
from ...model import Position, Scene
from ...physics import DepthDose
from ...transport import mode_of

BIN_CM = 0.1
DETOUR_THRESHOLD_CM = 0.3

_BLUR_BINS = 2.0
_WIDE_CM, _LEAST_DIVIDED = 0.25, 0.4  # a population's sigma, and its share of the fluence
_DEEPEST_SADDLE = 0.5  # of the lower of two peaks, for them to count as two populations
_LEAST_SHARE = 0.005  # of the fluence or of the dose, for a population of its own


@dataclass(frozen=True)
class Population:
    """The particles under one peak of the spectrum: those from depth `low` to `high`, with `depth` as their mean."""

    low: float
    high: float
    depth: float
    fluence: float
    dose: float


@dataclass(frozen=True, eq=False)
class ArrivalPath:
    """A beam's axis or a particle's track, as [corner, (x, y, z)], from the compensator down to the probe's layer.

    It arrives with this depth, and stands for this much of the fluence, in the population with this index.
    """

    points: Floats
    depth: float
    fluence: float
    population: int


@dataclass(frozen=True, eq=False)
class Probe:
    """What reaches one voxel. `depths`, `fluences` and `doses` hold one entry for each beam or particle.

    Depths are in cm of water. Fluence is relative to the open field's at the isocentre. It counts particles past their
    range too, as the depth-dose curve allows for their loss.
    """

    scene: Scene  # with its mode set
    point: Position  # the centre of the voxel
    straight_depth: float
    curve: DepthDose
    depths: Floats
    fluences: Floats
    doses: Floats
    populations: tuple[Population, ...]  # the shallowest first
    paths: tuple[ArrivalPath, ...]  # a sample
    halo_dose: float = 0.0  # what nuclear collisions bring here under the full physics; it belongs to no population
    density: Floats32 | None = None  # the voxels that the paths cross, as [z, y, x]

    @property
    def fluence(self) -> float:
        """The whole fluence in the voxel, relative to the open field's at the isocentre."""
        return float(self.fluences.sum())

    @property
    def dose(self) -> float:
        """The whole dose in the voxel, in the unit of `Result.dose`."""
        return float(self.doses.sum()) + self.halo_dose

    @property
    def noise(self) -> float | None:
        """The relative standard error of a monte-carlo fluence; None in other modes, or if nothing arrives."""
        is_noisy = mode_of(self.scene).is_stochastic and self.fluence > 0
        return float(np.sqrt(np.square(self.fluences).sum())) / self.fluence if is_noisy else None

    def spectrum(self, width: float = BIN_CM, *, of_dose: bool = False) -> tuple[Floats, Floats]:
        """A histogram of the water-equivalent depths. One bin is centred on the straight ray's depth.

        Args:
            width: The width of a bin, in cm of water.
            of_dose: Whether to add up the dose in place of the fluence.

        Returns:
            The middles of the bins in cm, and the fluence or the dose in each.
        """
        return _binned(self.depths, self.doses if of_dose else self.fluences, self.straight_depth, width)

    def detour_dose(self, threshold: float = DETOUR_THRESHOLD_CM) -> float:
        """The dose from particles that took a detour: the value of `detour_map` in this voxel.

        Args:
            threshold: A depth that differs from the straight ray's by more than this is a detour; in cm of water.
        """
        return float(self.doses[np.abs(self.depths - self.straight_depth) > threshold].sum())


def with_wide_populations_divided(probe: Probe) -> Probe:
    """The same, but each population that spans many depths, as in a CT, is cut into a shallow, a middle and a deep one.

    Args:
        probe: Its paths go to the new populations by their depths.
    """
    populations, paths = list[Population](), list[ArrivalPath]()
    for index, whole in enumerate(probe.populations):
        own, inside = (
            [one for one in probe.paths if one.population == index],
            _within(probe.depths, whole.low, whole.high),
        )
        sigma = float(np.sqrt(np.cov(probe.depths[inside], aweights=probe.fluences[inside], ddof=0)))
        cuts = whole.depth + sigma * np.array([-0.6, 0.6])
        kinds = np.digitize([one.depth for one in own], cuts)
        if sigma < _WIDE_CM or whole.fluence < _LEAST_DIVIDED * probe.fluence or len(set(kinds)) < 3:
            cuts, kinds = cuts[:0], 0 * kinds
        for kind in range(len(cuts) + 1):
            members = inside & (np.digitize(probe.depths, cuts) == kind)
            part = _population(probe.depths[members], probe.fluences[members], probe.doses[members])
            chosen = [one for one, its_kind in zip(own, kinds, strict=True) if its_kind == kind]
            scale = part.fluence / sum(one.fluence for one in chosen)
            paths += [replace(one, population=len(populations), fluence=scale * one.fluence) for one in chosen]
            populations.append(part)
    return replace(probe, populations=tuple(populations), paths=tuple(paths))


def _within(depths: Floats, low: float, high: float) -> Array:
    return (depths >= low) & (depths <= high)


def _population(depths: Floats, fluences: Floats, doses: Floats) -> Population:
    mean = float(np.average(depths, weights=fluences))
    return Population(float(depths.min()), float(depths.max()), mean, float(fluences.sum()), float(doses.sum()))


def _binned(depths: Floats, weights: Floats, origin: float, width: float) -> tuple[Floats, Floats]:
    """The middles of bins, one of which is at `origin`, and the weights in each. Both ends have an empty bin."""
    bins = np.rint((depths - origin) / width).astype(np.intp)
    first, last = bins.min(initial=0) - 1, bins.max(initial=0) + 1
    sums = np.bincount(bins - first, weights, last + 1 - first)
    return origin + width * np.arange(first, last + 1.0), sums.astype(np.float64)


def find_populations(depths: Floats, fluences: Floats, doses: Floats) -> tuple[Population, ...]:
    """The populations between the deep valleys of the smoothed spectrum. Every arrival belongs to one."""
    if not len(depths):
        return ()
    middles, fluence = _binned(depths, fluences, depths[0], BIN_CM)
    dose = _binned(depths, doses, depths[0], BIN_CM)[1]
    shares = np.stack([fluence / fluence.sum(), dose / max(dose.sum(), 1e-30)])
    cuts = middles[_valleys(shares)] - BIN_CM / 2
    populations = []
    for start, end in pairwise([-np.inf, *cuts, np.inf]):
        inside = (depths >= start) & (depths < end)
        populations.append(_population(depths[inside], fluences[inside], doses[inside]))
    return tuple(populations)


def _valleys(shares: Floats) -> Array:
    """The first bin of each population but the first. `shares` is [(fluence, dose), bin]."""
    reach = int(4 * _BLUR_BINS)
    blur = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _BLUR_BINS) ** 2)
    height = np.convolve(shares[0], blur)[reach:-reach]
    cuts = (1 + np.flatnonzero((height[1:-1] < height[:-2]) & (height[1:-1] <= height[2:]))).tolist()
    while cuts:
        peaks = np.maximum.reduceat(height, [0, *cuts])
        is_slight = np.add.reduceat(shares, [0, *cuts], axis=1).max(axis=0) < _LEAST_SHARE
        saddles = height[cuts] / np.minimum(peaks[:-1], peaks[1:])
        weakness = saddles + (is_slight[:-1] | is_slight[1:])
        if weakness.max() <= _DEEPEST_SADDLE:
            break
        del cuts[weakness.argmax()]
    return np.array(cuts, np.intp)

"""The measures of a lesson that follow single beams: down a split tree, or back from a probe."""

import math

import numpy as np

from ..analysis.tree import SplitTree
from ..calculation.cutoffs import cutoffs
from ..detours.probe import probe
from ..detours.spectrum import DETOUR_THRESHOLD_CM, Probe
from .bench import Bench
from .lesson import Measure


def _tree(measure: Measure, bench: Bench) -> SplitTree:
    from ..calculation.trace import split_tree

    assert measure.x
    return split_tree(bench.scene(measure.case, measure.mode), (measure.x[0], measure.y), cancel=bench.cancel)


def final_beams(measure: Measure, bench: Bench) -> float:
    return _tree(measure, bench).final_beams


def stop_spread(measure: Measure, bench: Bench) -> float:
    stops = [branch.stop[2] for branch in _tree(measure, bench).branches if branch.stop is not None]
    return float(np.ptp(stops)) if stops else math.nan


def sigma(measure: Measure, bench: Bench) -> float:
    """Of the unsplit beam, in mm."""
    assert measure.z
    for beam in _tree(measure.model_copy(update={"mode": "off"}), bench).branches:
        return 10 * float(np.interp(-measure.z[0], -beam.points[:, 2], beam.sigma[:, 0], math.nan, math.nan))
    return math.nan


def spent(measure: Measure, bench: Bench) -> float:
    """The percentage of a beam's particles that, at this height, are in beams which kappa_n keeps from splitting."""
    assert measure.z
    tree, z = _tree(measure, bench), measure.z[0]
    least = cutoffs(tree.scene, tree.scene.splitting.mode).n
    shares = [branch.share for branch in tree.branches if branch.points[-1, 2] < z <= branch.points[0, 2]]
    return 100 * sum(share for share in shares if share <= least) if shares else math.nan


def _probe(measure: Measure, bench: Bench) -> Probe:
    assert measure.x and measure.z
    return probe(bench.scene(measure.case, measure.mode), (measure.x[0], measure.y, measure.z[0]), cancel=bench.cancel)


def populations(measure: Measure, bench: Bench) -> float:
    return len(_probe(measure, bench).populations)


def share_beyond_straight(sign: int, measure: Measure, bench: Bench) -> float:
    """The percentage of the fluence that has crossed more water (+1) or less (-1) than the straight ray."""
    found = _probe(measure, bench)
    is_beyond = sign * (found.depths - found.straight_depth) > DETOUR_THRESHOLD_CM
    return 100 * float(found.fluences[is_beyond].sum()) / found.fluence if found.fluence else math.nan


def detour_share(measure: Measure, bench: Bench) -> float:
    found = _probe(measure, bench)
    return 100 * found.detour_dose() / found.dose if found.dose else math.nan

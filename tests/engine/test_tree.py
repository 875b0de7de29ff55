"""The split tree tells the same story as the statistics of the dose."""

import numpy as np
import pytest
from pytest import approx
from support import random_scene, tank

from beamsplit.engine import compute
from beamsplit.engine.api import split_tree
from beamsplit.engine.transport import mode_of


def one_row(seed, mode):
    """A field of one row of beams along x, which is then all in one tree."""
    return random_scene(seed).with_values({"beam.spacing": 0.16, "collimator.y": [0, 0.12], "splitting.mode": mode})


@pytest.mark.parametrize("seed", [0, 2])
def test_a_refined_tree_is_traced_without_merging(seed):
    tree = split_tree(one_row(seed, "refined"), (0, 0), row_along=0)
    assert len(tree.splits) > tree.original_beams
    assert tree.final_beams == tree.original_beams + sum(split.m_x * split.m_y - 1 for split in tree.splits)
    assert sum(branch.share for branch in tree.branches if branch.is_final) == approx(tree.original_beams)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_paper_s_tree_has_the_counts_of_the_statistics(seed):
    scene = one_row(seed, "paper")
    tree, result = split_tree(scene, (0, 0), row_along=0), compute(scene)
    statistics, beams = result.statistics, tree.original_beams
    assert beams == statistics.original_beams
    assert len(tree.splits) == result.splits.sum() > beams
    assert [tree.count(m) / beams for m in (2, 3, 4)] == approx([statistics.m2, statistics.m3, statistics.m4])
    assert tree.final_beams / beams == approx(statistics.final_beams)
    assert tree.final_beams == beams + sum(split.m_x * split.m_y - 1 for split in tree.splits)
    assert sum(branch.share for branch in tree.branches if branch.is_final) == approx(beams)
    path = sum(np.linalg.norm(np.diff(branch.points, axis=0), axis=1).sum() for branch in tree.branches)
    assert path / beams == approx(statistics.path_length, rel=1e-3)


@pytest.mark.parametrize("mode", ["paper", "refined"])
def test_every_split_meets_the_mode_s_conditions(mode):
    scene = one_row(0, mode)
    tree, kappa = split_tree(scene, (0, 0), row_along=0), mode_of(scene).cutoffs(scene)
    for split in tree.splits:
        assert split.sigma > split.limit
        assert split.share > kappa.n
        assert split.residual_range > kappa.r * tree.full_range
    shapes = {(split.m_x > 1, split.m_y > 1) for split in tree.splits}
    assert shapes == ({(True, True)} if mode == "paper" else {(True, False), (False, True)})


@pytest.mark.parametrize("mode", ["off", "monte-carlo"])
def test_the_other_modes_have_one_unsplit_branch(mode):
    tree = split_tree(one_row(0, mode), (0, 0))
    assert (len(tree.branches), tree.final_beams, tree.splits) == (1, 1, ())


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_refined_beam_splits_across_a_wall_once_it_is_half_as_wide_as_the_wall_is_far(axis, side):
    # The beam runs down the middle of a voxel, 0.1 cm from the wall. Voxels are much longer along it than across.
    center, spacing, extents = [0.05, 0.05, 4], [0.68, 0.68, 0.05], [[-0.97, 1.07]] * 2
    center[axis], spacing[axis] = 0.05 + side * 2.1, 0.04
    wall = {"shape": "box", "center": center, "size": [4, 4, 8], "material": "bone"}
    grid = {"x": extents[0], "y": extents[1], "z": [0, 8], "spacing": spacing}
    scene = tank({"grid": grid, "splitting.mode": "refined", "beam.spacing": 0.1 / 3}, [wall])
    tree = split_tree(scene, (0.05, 0.05))
    first = tree.splits[0]
    assert (first.m_x, first.m_y) == ((2, 1), (1, 2))[axis]
    assert first.limit == approx(0.05, rel=1e-3)
    assert first.sigma == approx(0.05, rel=0.05)


@pytest.mark.parametrize("density", [0.5, 2])
def test_a_beam_that_stops_within_one_step_ends_with_the_fermi_eyges_width(density):
    scene = tank(
        {"beam.range": 3, "inserts.0.density": density, "grid.spacing": [0.1, 0.1, 8], "splitting.mode": "off"}
    )
    (branch,) = split_tree(scene, (0, 0)).branches
    # With s to go, the scattering power is 1e-3 / s and the lever s, whatever the density of the water.
    assert branch.sigma[-1] == approx(np.sqrt(0.1**2 / 12 + 1e-3 * (3 / density) ** 2 / 2), rel=0.01)

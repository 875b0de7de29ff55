"""The beams of refined mode, which split and merge: what they conserve, and what must not show in their dose."""

import numpy as np
import pytest
from numba import njit
from pytest import approx
from scipy.ndimage import gaussian_filter1d
from scipy.stats import norm, truncnorm
from support import random_scene, tank

from beamsplit.engine import compute, detour_map, load_scene, probe
from beamsplit.engine.api import load_curve, load_setup
from beamsplit.engine.kernels.slabs import daughters, merging, records, vectors
from beamsplit.engine.transport import Workers, mode_of
from beamsplit.engine.transport.merged_beams import strip
from beamsplit.engine.transport.merged_beams.curves import spread_curves
from beamsplit.engine.transport.merged_beams.setup import slab_setup
from beamsplit.engine.transport.original_beams import collimated_beams


def beam_of(particles, parent):
    """The beam with the moments of some particles [(x, slope x, y, slope y, range), particle]."""
    c = np.cov(particles, ddof=0)
    means = [*particles.mean(axis=1), particles.shape[1], parent, 0]
    return np.array([means, [c[0, 0], c[0, 1], c[1, 1], c[2, 2], c[2, 3], c[3, 3], c[4, 4], 0]], np.float32)


@njit
def merge(one, other, draw):
    load, out = vectors.load, np.zeros_like(one)
    means, moments = merging.merged(load(one, 0), load(one, 8), load(other, 0), load(other, 8), draw)
    vectors.store(out, 0, means)
    vectors.store(out, 8, moments)
    return out


@njit
def cut(beam, along_x, place, sigma, evenness, least):
    parts, out = daughters.parts_between_faces(place, sigma, evenness, least), np.zeros((8, 2, 8), np.float32)
    for member in range(parts[3], parts[4]):
        means, moments = daughters.daughter(vectors.load(beam, 0), vectors.load(beam, 8), along_x, parts, member)
        vectors.store(out[member], 0, means)
        vectors.store(out[member], 8, moments)
    return out[parts[3] : parts[4]]


@njit
def normal(u):
    below, density = vectors.normal(vectors.filled(u))
    return vectors.last(below), vectors.last(density)


def test_the_vector_s_normal_distribution():
    u = np.linspace(-7, 7, 561)
    np.testing.assert_allclose([normal(one) for one in u], np.transpose([norm.cdf(u), norm.pdf(u)]), atol=2e-6)


@pytest.mark.parametrize(("draw", "parent"), [(0.2, 8), (0.3, 7)])
def test_a_merged_beam_has_the_moments_of_all_the_particles(draw, parent):
    rng = np.random.default_rng(1)
    one, other = (rng.normal(size=(5, 5)) @ rng.normal(size=(5, n)) + rng.normal(size=(5, 1)) for n in (300, 100))
    found = merge(beam_of(one, 7), beam_of(other, 8), np.float32(draw))
    np.testing.assert_allclose(found, beam_of(np.hstack([one, other]), parent), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("along_x", [True, False])
@pytest.mark.parametrize(
    ("place", "sigma", "evenness", "least"),
    [(7.5, 0.31, 0.6, 0.005), (7.02, 0.1, 1, 0.005), (7.3, 1.4, 0, 0.005), (7.8, 0.7, 0, 0.2), (7.4, 0.5, 0, 0.5)],
)
def test_the_parts_of_a_cut_beam_merge_into_their_mother(along_x, place, sigma, evenness, least):
    moments = [sigma**2, 0.02 * sigma, 0.001] * 2
    mother = np.array([[place, 0.01, place, -0.02, 5, 1, 3, 0], [*moments, 0.04, 0]], np.float32)
    parts = cut(mother, along_x, *np.float32([place, sigma, evenness, least]))
    whole = parts[0]
    for part in parts[1:]:
        whole = merge(whole, part, np.float32(0))
    np.testing.assert_allclose(whole, mother, rtol=2e-3, atol=1e-5)
    assert (len(parts) > 1) == (least < 0.5)
    assert parts[:, 0, records.PARTICLES].min() >= least


def test_a_part_is_the_gaussian_within_its_voxel():
    mother = np.array([[7.3, 0, 0, 0, 5, 1, 0, 0], [0.81, 0, 0.001, 1, 0, 0.001, 0, 0]], np.float32)
    parts = cut(mother, True, *np.float32([7.3, 0.9, 0, 0.005]))
    assert np.floor(parts[:, 0, records.X]).tolist() == [4, 5, 6, 7, 8, 9]
    for means, moments in parts[1:-1]:
        low, high = (np.floor(means[records.X]) + np.array([0, 1]) - 7.3) / 0.9
        expected = (norm.cdf(high) - norm.cdf(low), *truncnorm.stats(low, high, 7.3, 0.9))
        assert (means[records.PARTICLES], means[records.X], moments[records.VARIANCE_X]) == approx(expected, rel=1e-3)


def test_a_row_of_the_table_is_the_curve_blurred_by_its_spread():
    scene = tank({"beam.ion": "carbon"})
    beam = load_curve(scene.beam)
    curves = spread_curves(beam, "carbon", 0.1)
    _, rows, entries = curves.remaining_dose.shape
    depth = curves.first_depth + (np.arange(entries) + 0.5) / curves.per_depth
    for row in (0, 10, 25):
        sigma = np.sqrt(curves.middle_variance * row / (rows - row)) / beam.curve.depth[1]
        blurred = gaussian_filter1d(beam.curve.dose, max(sigma, 0.01), mode="nearest")
        found = -curves.remaining_dose[0, row].view(np.float32)[1::2] * curves.per_depth
        assert np.abs(found - np.interp(depth, beam.curve.depth, blurred))[depth < 9].max() < 0.003 * blurred.max()


@pytest.mark.parametrize("penumbra", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_overlapping_and_cut_beams_carry_the_same_field(seed, penumbra):
    circle = {"collimator.x": None, "collimator.y": None, "collimator.diameter": 2.3} if seed else {}
    scene = random_scene(seed).with_values(circle | {"collimator.penumbra": penumbra})
    plain, overlapping = collimated_beams(scene), mode_of(scene.in_mode("refined")).original_beams(scene)
    assert len(overlapping) > len(plain)

    def moments(beams):
        x, y, n = beams.x, beams.y, beams.particles
        return n.sum(), n @ x.position, n @ (x.position**2 + x.variance), n @ (y.position**2 + y.variance)

    assert moments(overlapping) == approx(moments(plain), rel=2e-3, abs=2e-3)


def crossed(scene):
    """One strip with all the beams, at the bottom of the grid; and the particles that it began with."""
    with Workers(1) as workers:
        setup = slab_setup(load_setup(scene, workers), workers)
        at_top = setup.base.at_grid_top(mode_of(scene).original_beams(scene))
        whole = strip.Strip(setup, len(at_top), None)
        whole.start(setup.entering(at_top))
        whole.cross(setup, setup.slabs, workers.stop)
    return whole, at_top["particles"].sum()


@pytest.mark.parametrize("room", [1 << 20, 0])
def test_no_particle_is_lost_even_when_the_table_is_full(room, monkeypatch):
    scene = random_scene(1).with_values({"beam.range": 30, "beam.spacing": 0.2, "splitting.mode": "refined"})
    roomy = crossed(scene)[0].tallies
    monkeypatch.setattr(strip, "_MOST_BEAMS_IN_SLAB", room)
    whole, particles = crossed(scene)
    per_volume = whole.steps["fluence"][:, 0] / whole.steps["length"][:, 0]
    assert per_volume.sum() * np.prod(scene.grid.steps) == approx(particles, rel=1e-4)
    assert (whole.tallies["daughters"].sum() < roomy["daughters"].sum()) == (room == 0)


def test_merging_keeps_the_beams_few():
    tallies = crossed(load_scene("heterogeneous-proton").in_mode("refined"))[0].tallies
    assert tallies["daughters"].sum() > 2 * tallies["beams"][0]
    assert tallies["beams"].max() < 2 * tallies["beams"][0]
    assert tallies["beams"][-1] < tallies["beams"][0] / 2


def test_beams_far_apart_never_merge_where_the_cells_change_their_size():
    """Under a wedge, some beams of every range bin enter the tail before the others."""
    wedge = {"x": [-4, 4], "y": [-4, 4], "axis": "x", "thickness": [0, 2]}
    scene = tank(
        {"beam.ion": "carbon", "beam.range": 4, "compensator": {"z": 8, "material": "water", "wedges": [wedge]}}
    )
    steps = crossed(scene.in_mode("refined"))[0].steps
    assert len(steps) > 100
    assert np.sqrt(steps["variance"].max()) < 0.1


def test_the_map_of_splits_holds_the_splits_of_the_statistics():
    result = compute(random_scene(0), "refined")
    assert result.splits.sum() == approx(result.statistics.splits * result.statistics.original_beams)
    by_layer = result.splits.sum(axis=(1, 2))
    assert by_layer[by_layer.argmax() + np.array([-1, 1])].max() > 0.7 * by_layer.max()


@pytest.mark.parametrize("cutoff", [{"kappa_n": 1}, {"kappa_r": 1}])
def test_a_cut_off_of_one_allows_no_split(cutoff):
    assert compute(random_scene(0).with_values({"splitting": cutoff}), "refined").statistics.splits == 0


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"beam.ion": "carbon"},
        {"beam.modulation": 8},
        {"collimator.penumbra": False, "beam.source_size": [0.1, 0.1]},
        {"beam.spacing": 0.137, "beam.range": 9},
    ],
)
def test_plain_water_shows_no_lattice_ripple_or_seam(changes):
    result = compute(load_scene("water-tank").with_values(changes))
    assert result.mode == "refined"
    inside = result.dose[:, 36:64, 36:64]
    assert np.ptp(inside, axis=(1, 2)).max() < 0.01 * result.maximum
    assert np.ptp(inside[-1]) < 0.006 * inside[-1].mean()


def test_the_detour_map_is_that_of_the_particles():
    slit = {"collimator.y": [-0.2, 0.2], "grid.y": [-1, 1], "collimator.x": [-1, 1], "splitting.histories": 400_000}
    scene = load_scene("experiment").with_values(slit)
    merged, particles = compute(scene, "refined"), compute(scene, "monte-carlo")
    found, expected = detour_map(merged), detour_map(particles).sum(axis=1)
    assert np.array_equal(found, detour_map(merged, threads=1))
    assert np.abs(found.sum(axis=1) - expected).max() < 0.15 * expected.max()
    assert found.sum() == approx(expected.sum(), rel=0.1)


def test_a_probe_whose_ancestors_were_not_kept_still_has_paths(monkeypatch):
    scene, point = random_scene(0).in_mode("refined"), (0.1, 0.1, 4)
    whole = probe(scene, point)
    monkeypatch.setattr(strip, "_MOST_BEAMS_KEPT", 0)
    short = probe(scene, point)
    assert short.dose == whole.dose > 0
    assert {len(path.points) for path in short.paths} == {3} != {len(path.points) for path in whole.paths}

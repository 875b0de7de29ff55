"""The collimator's edge, in every mode."""

import math

import numpy as np
import pytest
from pytest import approx
from support import tank
from validation.edges import EDGES, air_scene, edge_sigmas

from beamsplit.engine import MODES, compute
from beamsplit.engine.transport import MODE_BY_NAME
from beamsplit.engine.transport.original_beams import collimated_beams

JAW = EDGES[0]
# An empty compensator moves the plane on which the beams are generated, which must not show.
UPSTREAM = {"compensator": {"z": 50, "material": "air"}}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("edge", EDGES, ids=lambda edge: edge.title)
def test_the_edge_in_air_has_the_geometric_sigma(edge, mode):
    result = compute(air_scene(edge, 600_000), mode)
    (top, top_formula), (bottom, bottom_formula) = (edge_sigmas(result, edge, layer) for layer in (-1, 0))
    assert (top, bottom) == approx((top_formula, bottom_formula), rel=0.05)


@pytest.mark.parametrize("changes", [{}, UPSTREAM])
@pytest.mark.parametrize(("edge", "size", "height"), [(EDGES[0], 0.8, 300), (EDGES[1], 2, 470)])
def test_each_axis_has_its_own_source(edge, size, height, changes):
    sources = {"beam.source_size": [0.8, 2], "beam.source_height": [300, 470], "collimator.z": 55}
    result = compute(air_scene(edge, 1).with_values(sources | changes), "off")
    assert edge_sigmas(result, edge, 0)[0] == approx(size * (55 - result.z[0]) / (height - 55), rel=0.03)


@pytest.mark.parametrize("size", [0, 1.37])
@pytest.mark.parametrize(
    ("opening", "area"),
    [
        ({"x": [-0.52, 1.03], "y": [0.01, 0.04]}, 1.55 * 0.03),
        ({"center": [0.3, 0.1], "diameter": 1.5}, math.pi * 0.75**2),
        ({"polygon": [[0, 0], [0, 2], [1.03, 2], [1.03, 1], [2, 1], [2, 0]]}, 3.03),
    ],
)
def test_as_many_particles_pass_as_the_opening_s_area_allows(opening, area, size):
    scene = air_scene(JAW, 200_000).with_values({"collimator": {"z": 65, **opening}, "beam.source_size": [size] * 2})
    expected = area / (1 - 65 / 527) / (1 - 65 / 470)
    assert collimated_beams(scene).particles.sum() == approx(expected, rel=0.003)
    particles, beams = (compute(scene, mode).dose[-1].sum() for mode in ("monte-carlo", "off"))
    assert particles == approx(beams, rel=0.01)


@pytest.mark.parametrize("size", [0, 1.37])
def test_the_field_follows_a_dragged_jaw_smoothly(size):
    scene, jaws = air_scene(JAW, 1).with_values({"beam.source_size": [size] * 2}), np.linspace(1, 1.12, 13)
    profiles = np.array([compute(scene.with_values({"collimator.x.1": x}), "paper").dose[0, 30] for x in jaws])
    widths = profiles.sum(axis=1) * 0.1 / profiles[:, 30]
    assert np.diff(widths) == approx(0.01 / (1 - 65 / 527), rel=0.05)
    assert abs(np.diff(profiles, axis=0)).max() < 0.2 * profiles.max()


def test_without_the_penumbra_the_cut_is_sharp_and_by_whole_beams():
    scene = air_scene(JAW, 1).with_values({"collimator.penumbra": False})
    beams = collimated_beams(scene)
    assert beams.particles == approx(0.01)
    assert len(collimated_beams(scene.with_values({"collimator.x.1": 1.05}))) == len(beams)
    sharp, blurred = (compute(one, "paper") for one in (scene, air_scene(JAW, 1)))
    assert sharp.dose[-1, 30, 44] < 1e-4 < 0.01 < blurred.dose[-1, 30, 44]


@pytest.mark.parametrize("mode", ["paper", "monte-carlo"])
def test_a_rectangle_drawn_as_a_polygon_gives_the_same_dose(mode):
    scene = air_scene(JAW, 20_000)
    drawn = scene.with_values({"collimator": {"z": 65, "polygon": [[-1, -1.5], [-1, 1.5], [1.03, 1.5], [1.03, -1.5]]}})
    np.testing.assert_allclose(compute(drawn, mode).dose, compute(scene, mode).dose, atol=1e-4)


SLIT = {"x": [0.21, 0.34], "y": [-0.47, -0.3]}
STEP = {"plates": [{"x": [0.31, 5], "y": [-5, 5], "thickness": 1}, {"x": [-5, 5], "y": [-0.475, 5], "thickness": 1}]}


# Wide cells show each part's moments. A blurred beam is trimmed as if it were Gaussian, which needs narrow ones.
@pytest.mark.parametrize(("sizes", "spacing"), [((0, 0), 0.3), ((0.3, 0.2), 0.04)])
@pytest.mark.parametrize(("mode", "plates"), [("off", {}), ("refined", STEP)], ids=["whole", "divided at a step"])
def test_the_beams_from_a_slit_have_the_mean_and_variance_of_its_straight_rays(mode, plates, sizes, spacing):
    sources = {"beam.source_height": [100, 140], "beam.source_size": sizes, "beam.spacing": spacing}
    line = {"collimator": {"z": 55, **SLIT}, "compensator": {"z": 45, "material": "pmma", **plates}}
    scene = tank(sources | line)
    beams, whole = (MODE_BY_NAME[name].original_beams(scene.in_mode(name)) for name in (mode, "off"))
    assert (len(beams) > len(whole)) == bool(plates)
    weights = beams.particles / beams.particles.sum()
    for along, (low, high), height, size in zip((beams.x, beams.y), SLIT.values(), (100, 140), sizes, strict=True):
        for z in (45, 20, 0):
            # A ray joins a Gaussian point of the source to a uniform one of the slit.
            growth, drift = (height - z) / (height - 55), 45 - z
            centres = along.position + drift * along.slope
            variances = along.variance + 2 * drift * along.covariance + drift**2 * along.angular
            mean = weights @ centres
            assert mean == approx(growth * (low + high) / 2, abs=1e-3)
            expected = (growth * (high - low)) ** 2 / 12 + ((growth - 1) * size) ** 2
            assert weights @ (variances + (centres - mean) ** 2) == approx(expected, rel=0.01)


@pytest.mark.parametrize("edge", EDGES, ids=lambda edge: edge.title)
def test_refined_has_the_edge_of_a_small_source_too(edge):
    result = compute(air_scene(edge, 1).with_values({"beam.source_size": [0.5, 0.5]}), "refined")
    (top, top_formula), (bottom, bottom_formula) = (edge_sigmas(result, edge, layer) for layer in (-1, 0))
    assert (top, bottom) == approx((top_formula, bottom_formula), rel=0.05)


@pytest.mark.parametrize("penumbra", [True, False])
def test_a_hard_edge_does_not_overshoot_in_refined(penumbra):
    hard = {"beam.source_size": [0, 0], "collimator.penumbra": penumbra}
    entrance = compute(air_scene(JAW, 1).with_values(hard), "refined").dose[-1]
    assert entrance.max() < 1.01 * entrance[30, 30]

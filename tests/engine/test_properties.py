"""What must hold in any scene."""

import pickle
from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from support import random_scene, tank

from beamsplit.engine import Cancelled, compute
from beamsplit.engine.api import load_curve
from beamsplit.engine.kernels import BEAM, BUNDLE, pack, unpack
from beamsplit.engine.kernels.splitting import split_beam
from beamsplit.engine.transport import beam_transport, pencil_beams

BEAM_MODES = ["off", "paper", "refined"]


@njit
def split_first(bundles, m_x, m_y):
    split_beam(bundles, 0, m_x, m_y, 1, 1)


@settings(derandomize=True, deadline=None, database=None)
@given(
    m=st.tuples(st.integers(1, 4), st.integers(1, 4)),
    position=st.floats(-5, 5),
    slope=st.floats(-0.05, 0.05),
    sigma=st.floats(0.02, 1),
    angle=st.floats(1e-3, 0.1),
    correlation=st.sampled_from([0.0, -0.5, 0.1, 0.9]),
)
def test_a_split_conserves_particles_centroid_variance_focus_and_local_angle(
    m, position, slope, sigma, angle, correlation
):
    mother, bundles = np.zeros(1, BEAM), np.zeros(1, BUNDLE)
    mother["particles"], mother["share"], mother["range"] = 0.01, 0.5, 7
    for axis, scale in (("x", 1), ("y", 0.7)):
        mother[axis], mother[f"slope_{axis}"], mother[f"angular_{axis}"] = position * scale, slope * scale, angle**2
        mother[f"variance_{axis}"] = (sigma * scale) ** 2
        mother[f"covariance_{axis}"] = correlation * sigma * scale * angle
    pack(mother, bundles)
    split_first(bundles, *m)
    daughters = unpack(bundles, m[0] * m[1], BEAM)

    assert daughters["particles"].sum() == pytest.approx(0.01)
    assert daughters["share"].sum() == pytest.approx(0.5)
    assert (daughters["range"] == 7).all()
    weights = daughters["share"] / 0.5
    for axis, members in zip("xy", m, strict=True):
        names = (axis, f"slope_{axis}", f"variance_{axis}", f"covariance_{axis}", f"angular_{axis}")
        x, direction, t2, theta_t, theta2 = (daughters[name].astype(float) for name in names)
        x0, direction0, t2_0, theta_t0, theta2_0 = (float(mother[name][0]) for name in names)
        assert len(set(x)) == members
        assert weights @ x == pytest.approx(x0, abs=1e-5)
        assert weights @ (t2 + (x - x0) ** 2) == pytest.approx(t2_0, rel=1e-3)
        assert weights @ (theta2 + (direction - direction0) ** 2) == pytest.approx(theta2_0, rel=1e-3)
        assert theta_t / t2 == pytest.approx(theta_t0 / t2_0, rel=1e-4)
        assert direction - direction0 == pytest.approx((x - x0) * theta_t0 / t2_0, abs=1e-5)
        assert theta2 - theta_t**2 / t2 == pytest.approx(theta2_0 - theta_t0**2 / t2_0, rel=1e-3)


def mirrored_in_x(scene):
    def flip(interval):
        return [-interval[1], -interval[0]]

    changes = {key: flip(scene.value(key)) for key in ("grid.x", "collimator.x", "compensator.plates.0.x")}
    for index, insert in enumerate(scene.inserts):
        changes[f"inserts.{index}.center.0"] = -insert.center[0]
        changes[f"inserts.{index}.rotation"] = np.multiply(insert.rotation, [1, -1, -1]).tolist()
        if insert.shape == "outline":
            changes[f"inserts.{index}.polygon"] = [[-u, v] for u, v in insert.polygon]
    return scene.with_values(changes)


@pytest.mark.parametrize("mode", BEAM_MODES)
@pytest.mark.parametrize("seed", range(4))
def test_a_mirrored_scene_gives_the_mirrored_dose(seed, mode):
    scene = random_scene(seed).with_values({"collimator.penumbra": seed > 1})
    dose, mirrored = compute(scene, mode).dose, compute(mirrored_in_x(scene), mode).dose
    assert abs(dose - dose[..., ::-1]).max() > 0.1 * dose.max()
    assert abs(dose - mirrored[..., ::-1]).max() < 1e-3 * dose.max()


@pytest.mark.parametrize("mode", BEAM_MODES)
@pytest.mark.parametrize("seed", range(4))
def test_the_axis_dose_in_water_is_the_curve_times_the_divergence(seed, mode):
    rng = np.random.default_rng(seed)
    heights = rng.uniform(150, 400, 2)
    scene = tank(
        {
            "beam.ion": ["proton", "helium", "carbon", "oxygen"][seed],
            "beam.range": rng.uniform(5, 7),
            "beam.source_height": heights.tolist(),
            "beam.source_size": [3, 3],
            "beam.spacing": 0.04,
            # Empty, so that the beams are generated upstream and arrive wide enough to hide their lattice.
            "compensator": {"z": 20, "material": "air"},
            "grid.spacing": [0.04, 0.04, 0.1],
            "collimator.x": [-1, 1],
            "collimator.y": [-1, 1],
        }
    )
    result = compute(scene, mode)
    depths = 8 - result.z[:, None] + np.linspace(-0.05, 0.05, 101)[:-1] + 0.0005
    divergence = np.prod([height / (height - result.z) for height in heights], axis=0)
    # Daughters fan out, which lengthens their way by hundredths of a mm. That shows on an ion's distal edge.
    slant = np.sqrt(1 + np.sum((3 / (heights - 20)) ** 2)) if result.statistics.splits else 1
    expected = np.array([load_curve(scene.beam).curve.at(depths * k).mean(axis=1) * divergence for k in (1, slant)])
    dose = result.dose[:, 62, 62]
    assert abs(dose - dose.clip(expected.min(axis=0), expected.max(axis=0))).max() < 0.005 * expected.max()
    if mode == "paper" and seed == 0:
        assert result.statistics.splits > 1


@pytest.mark.parametrize("mode", BEAM_MODES)
def test_the_thread_count_does_not_change_the_result(mode):
    scene = random_scene(4).with_values({"beam.spacing": 0.03, "splitting.kappa_n": 0.1})
    one, *others = (compute(scene, mode, threads=threads) for threads in (1, 2, 5))
    for other in others:
        assert np.array_equal(one.dose, other.dose)
        assert np.array_equal(one.splits, other.splits)
        assert one.statistics == other.statistics


def test_beams_that_wait_for_room_give_the_same_dose(monkeypatch):
    # Without width classes, whose blur varies by a few parts in 10,000 with the beams that share the canvas.
    monkeypatch.setattr(pencil_beams.dose, "widest_sigmas", lambda *_: (0, 0))
    scene = random_scene(0).with_values({"splitting.kappa_n": 0.01, "beam.spacing": 0.08})
    roomy = compute(scene)
    monkeypatch.setattr(beam_transport, "CAPACITY_IN_BUNDLES", 32)
    cramped = compute(scene)
    assert roomy.statistics.final_beams * roomy.statistics.original_beams > 10 * 32 * 64
    assert vars(cramped.statistics) == pytest.approx(vars(roomy.statistics), rel=1e-5)
    np.testing.assert_allclose(cramped.dose, roomy.dose, atol=1e-4 * roomy.dose.max())


def test_progress_rises_to_one():
    seen = []
    compute(random_scene(0).with_values({"beam.spacing": 0.03}), progress=seen.append)
    assert len(seen) > 2
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_a_run_can_be_cancelled_on_the_way():
    cancel, seen = Event(), []

    def stop(fraction):
        seen.append(fraction)
        cancel.set()

    with pytest.raises(Cancelled):
        compute(random_scene(0).with_values({"beam.spacing": 0.02}), progress=stop, cancel=cancel)
    assert seen[-1] < 1


def test_scenes_and_results_pickle():
    result = compute(random_scene(2))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.scene == result.scene
    assert np.array_equal(copy.dose, result.dose)


def test_a_closed_collimator_gives_no_dose_and_says_so():
    result = compute(tank({"collimator.x": [0.06, 0.14]}))
    assert not result.dose.any()
    assert "No beam passes" in result.warnings[0]


def test_a_beam_that_stops_in_the_compensator_leaves_no_protons():
    plate = {"x": [-5, 0], "y": [-5, 5], "thickness": 8}
    result = compute(tank({"compensator": {"z": 10, "material": "pmma", "plates": [plate]}}))
    assert result.dose[..., result.x < -0.8].max() < 1e-4
    assert result.dose[..., result.x > 0.5].max() > 3

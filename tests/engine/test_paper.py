"""The engine against the paper's published figures and against its literal equations."""

import numpy as np
import pytest
from reference import disagreement, gamma_xy, reference
from support import random_scene, tank

from beamsplit.engine import compute, load_scene

# Splits, final beams, path length and effective volume. The protons' 32.7 follows from the table's own frequencies.
TABLE = {
    ("carbon", "off"): (0, 1, 20.0, 3.52),
    ("carbon", "paper"): (0.243 + 0.132 + 1.636, 26.8, 394.6, 23.1),
    ("proton", "off"): (0, 1, 20.0, 30.8),
    ("proton", "paper"): (3.813 + 0.714 + 0.967, 32.7, 499.8, 380.4),
}


@pytest.mark.parametrize(("ion", "mode"), TABLE)
def test_the_table_of_statistics(ion, mode):
    ours = compute(load_scene(f"heterogeneous-{ion}"), mode).statistics
    found = (ours.splits, ours.final_beams, ours.path_length, ours.effective_volume)
    assert found == pytest.approx(TABLE[ion, mode], rel=0.03 if mode == "off" else 0.15)
    assert ours.final_beams == pytest.approx(1 + 3 * ours.m2 + 8 * ours.m3 + 15 * ours.m4)


def test_splitting_lowers_the_main_peak_and_raises_the_sub_peak():
    scene = load_scene("experiment")
    split, unsplit = compute(scene, "paper"), compute(scene, "off")
    main, sub, row = scene.grid.index(2, 6.8), scene.grid.index(2, 10.3), scene.grid.index(1, 0)
    near_axis = abs(split.x) < 0.5
    ratio = (split.dose / np.maximum(unsplit.dose, 1e-9))[:, row, near_axis]
    assert 0.07 < 1 - ratio[main].min() < 0.20
    assert ratio[sub].max() > 1.1
    gain = (split.dose - unsplit.dose)[:, row, near_axis].max(axis=1)
    assert split.z[gain.argmax()] == pytest.approx(10.3, abs=0.15)


def narrowed(preset):
    return load_scene(preset).with_values({"collimator.y": [-0.15, 0.15]})


SCENES = {
    **{f"random-{seed}": random_scene(seed) for seed in range(6)},
    "one-beam": tank({"collimator.x": [0, 0.1], "collimator.y": [0, 0.1], "grid.spacing": [0.04, 0.05, 0.1]}),
    "field-wider-than-grid": tank({"grid.x": [-1, 1], "grid.y": [-0.5, 0.5], "beam.spacing": 0.2}),
    "lead-then-air": tank(
        {"inserts.0.material": "air", "collimator.x": [-0.4, 0.4], "collimator.y": [-0.4, 0.4]},
        [{"shape": "box", "center": [0, 0, 7.5], "size": [9, 9, 0.9], "material": "lead"}],
    ),
    "heterogeneous-carbon": narrowed("heterogeneous-carbon"),
    "heterogeneous-proton": narrowed("heterogeneous-proton"),
}


@pytest.mark.parametrize("mode", ["off", "paper"])
@pytest.mark.parametrize("name", SCENES)
def test_the_fast_path_agrees_with_the_literal_equations(name, mode):
    literal, statistics = reference(SCENES[name], mode)
    result = compute(SCENES[name], mode)
    rms, worst = disagreement(result.dose, literal)
    assert rms < 0.3
    assert worst < 2
    assert list(vars(result.statistics).values())[1:] == pytest.approx(statistics, rel=0.01, abs=0.01)


def test_gamma_xy_and_d_int_on_uneven_voxels():
    result = compute(random_scene(1), "off")
    dx, dy, _ = result.scene.grid.steps
    expected = gamma_xy(result.density.astype(float), dx, dy)
    np.testing.assert_allclose(result.gamma_xy, expected, atol=1e-4)
    d_int = np.minimum(0.1 / np.maximum(expected, 1e-9), 2 * np.sqrt((dx**2 + dy**2) / 2))
    np.testing.assert_allclose(result.d_int, d_int, rtol=1e-3)

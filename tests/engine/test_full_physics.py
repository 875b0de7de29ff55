"""The halo, the edge scatter and LET, held to what must be true of them. test_geant4.py has the references."""

import numpy as np
import pytest
from pytest import approx
from support import random_scene, shared, tank

from beamsplit.engine import (
    MODES,
    InputError,
    compute,
    load_result,
    load_scene,
    preset_names,
    probe,
    save_result,
    sweep,
)
from beamsplit.engine.analysis import slice_of
from beamsplit.engine.api import load_curve, preview
from beamsplit.engine.physics import IONS, dose_parts
from beamsplit.engine.transport import PlanePreviews

FULL = {"beam.physics": "full", "beam.range_spread": 0.1, "splitting.mode": "refined"}
NARROW = FULL | {"collimator.x": [-0.5, 0.5], "collimator.y": [-0.5, 0.5], "splitting.histories": 200_000}
# Wide enough to hold the whole halo of a short range.
WIDE_GRID = {"grid.x": [-9, 9], "grid.y": [-9, 9], "grid.spacing": [0.2, 0.2, 0.1]}


def layer_sums(result):
    """The laterally integrated dose, and its LET, for a field of 1 cm2; from the surface down."""
    dose = result.dose.sum(axis=(1, 2), dtype=np.float64)[::-1] * np.prod(result.scene.grid.steps[:2])
    known = np.where(result.let > 0, result.dose, 0).sum(axis=(1, 2))
    return dose, ((result.dose * result.let).sum(axis=(1, 2)) / np.maximum(known, 1e-30))[::-1]


def layer_means(depth, values, layers=80):
    return np.interp((np.arange(20 * layers) + 0.5) / 200, depth, values).reshape(layers, -1).mean(axis=1)


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_keeps_the_curves_dose_and_let_in_each_layer(mode):
    scene = tank(NARROW | WIDE_GRID)
    (dose, let), parts = layer_sums(compute(scene, mode)), load_curve(scene.beam).parts
    expected = layer_means(parts.depth, parts.total.dose)
    assert dose == approx(expected, abs=0.006 * expected.max())
    assert let[:62] == approx(layer_means(parts.depth, parts.dose_times_let.sum(axis=0))[:62] / expected[:62], rel=0.05)


def test_the_halo_is_the_same_in_every_mode_and_absent_from_the_basic_physics():
    aside = np.s_[20:, 25, 45:]
    halos = [compute(tank(NARROW | {"beam.ion": "helium"}), mode).dose[aside] for mode in MODES]
    assert halos[0].max() > 1e-4
    for other in halos[1:]:
        assert other == approx(halos[0], rel=1e-4, abs=1e-8)
    basic = compute(tank(NARROW | {"beam.ion": "helium", "beam.physics": "basic"}))
    assert basic.dose[aside].max() < 1e-7
    assert basic.let is None


def test_let_is_zero_just_where_there_is_almost_no_dose():
    result = compute(tank(FULL))
    assert np.array_equal(result.let > 0, result.dose > 0.01)
    assert 0.5 < result.let[result.let > 0].min() < result.let.max() < 30


@pytest.mark.parametrize("mode", ["paper", "refined"])
def test_neither_the_threads_nor_a_mirror_change_the_result(mode):
    rod = {"shape": "cylinder", "center": [0.63, 0, 5], "diameter": 1, "length": 9, "material": "bone"}
    changes = FULL | {"beam.source_height": [200, 200], "splitting.mode": mode}
    scene, mirrored = tank(changes, [rod]), tank(changes, [rod | {"center": [-0.63, 0, 5]}])
    one, other = compute(scene, threads=1), compute(scene, threads=3)
    assert np.array_equal(one.dose, other.dose)
    assert np.array_equal(one.let, other.let)
    assert np.abs(compute(mirrored).dose[..., ::-1] - one.dose).max() < 0.003 * one.maximum


@pytest.mark.parametrize("ion", IONS)
@pytest.mark.parametrize(("reach", "spread", "modulation"), [(0.5, 0, 0), (3.3, 0.1, 2), (27, 0, 0), (50, 0.2, 10)])
def test_the_curves_have_their_range_over_all_that_a_scene_accepts(ion, reach, spread, modulation):
    parts = dose_parts(ion, reach, spread, modulation)
    total, near_the_end = parts.total, parts.depth > 0.75 * reach
    assert min(parts.dose.min(), parts.dose_times_let.min()) >= 0
    assert total.at(reach) == approx(0.8 * total.dose[near_the_end].max(), rel=0.01) or total.r80 == approx(
        reach, abs=0.002
    )
    let = np.interp([0, reach], parts.depth, parts.dose_times_let.sum(axis=0)) / total.at([0, reach])
    assert let[1] > 2 * let[0] > 0


def test_a_spread_out_peak_is_flat_and_its_let_rises_towards_its_end():
    scene = tank(NARROW | WIDE_GRID | {"beam.ion": "carbon", "beam.modulation": 3})
    dose, let = layer_sums(compute(scene))
    assert np.ptp(dose[29:57]) < 0.02 * dose[40]
    assert (np.diff(let[30:58]) > 0).all()
    # Only its own end has the LET of a single peak's.
    single = layer_sums(compute(scene.with_values({"beam.modulation": 0})))[1]
    assert let[40] > 1.5 * single[40]
    assert let[60] == approx(single[60], rel=0.25)


def test_an_air_gap_spreads_the_products_of_a_compensator_or_of_a_slab_alike():
    def entrance(changes, inserts=()):
        return compute(tank(NARROW | {"beam.ion": "carbon", "beam.range": 15} | changes, inserts)).dose[75, 25, 25]

    def compensator(z):
        return {"compensator": {"z": z, "material": "water", "plates": [{"x": [-9, 9], "y": [-9, 9], "thickness": 5}]}}

    slab = {"shape": "box", "center": [0, 0, 20.5], "size": [18, 18, 5], "material": "water"}
    touching, apart, in_the_grid = (
        entrance(compensator(8)),
        entrance(compensator(18)),
        entrance({"grid.z": [0, 23]}, [slab]),
    )
    assert 0.02 < 1 - apart / touching < 0.12
    assert in_the_grid == approx(apart, rel=0.01)


def test_the_edge_scatters_unless_the_beam_is_parallel_or_the_scene_says_otherwise():
    def entrance(changes):
        return compute(tank(FULL | {"collimator.z": 10} | changes)).dose[-1, 25]

    far, ideal = {"beam.source_height": [1e6, 1e6]}, entrance({})
    assert entrance(far | {"collimator.scatter": False}) == approx(ideal, abs=1e-3)
    assert entrance({"collimator.scatter": True}) == approx(entrance(far), abs=1e-3)
    added = entrance(far) - ideal
    assert 0.01 < added[10:14].max() == added[:25].max() < 0.15
    assert added[25] < 0.3 * added.max()


def test_the_edge_scatters_inwards_whichever_way_round_its_corners_go():
    square, changes = [[-1.5, -1.5], [1.5, -1.5], [1.5, 1.5], [-1.5, 1.5]], FULL | {"collimator.scatter": True}
    jaws = compute(tank(changes)).dose
    for corners in (square, square[::-1]):
        opening = {"z": 30, "polygon": corners, "penumbra": False, "scatter": True}
        assert np.abs(compute(tank(changes | {"collimator": opening})).dose - jaws).max() < 2e-3


def test_a_users_curve_is_the_integrated_dose_and_takes_the_built_in_halo_and_let(tmp_path):
    scene, file = tank(NARROW | WIDE_GRID | {"beam.range_spread": 0.2}).in_mode("off"), tmp_path / "own.csv"
    curve = load_curve(scene.beam).curve
    tilt = 1 + 0.2 * np.clip(1 - curve.depth / 4, 0, 1)
    np.savetxt(
        file, np.column_stack([curve.depth, curve.dose * tilt]), delimiter=",", header="Depth (cm),Dose", comments=""
    )
    built_in = compute(scene)
    own = compute(scene.with_values({"beam.depth_dose": str(file), "beam.range": None, "beam.range_spread": 0}))
    factor = layer_means(curve.depth, tilt / tilt[0])[::-1, None, None]
    assert np.abs(own.dose - built_in.dose * factor).max() < 0.004 * own.maximum
    counted = own.dose > 0.1 * own.maximum
    assert own.let[counted] == approx(built_in.let[counted], rel=0.05)


def test_in_a_ct_the_modes_differ_as_they_do_in_the_basic_physics():
    scene = load_scene(shared("scenes/head.toml")).with_values({"grid.spacing": 0.2, "beam.spacing": 0.2})
    full, basic = (
        [compute(scene.with_values({"beam.physics": physics}), mode) for mode in ("refined", "off")]
        for physics in ("full", "basic")
    )
    changes = [(one.dose - other.dose).ravel() for one, other in (full, basic)]
    assert np.corrcoef(*changes)[0, 1] > 0.95
    assert 0.4 < np.median(full[0].let[full[0].dose > 0.1 * full[0].maximum]) < 3


@pytest.mark.parametrize("mode", ["off", "paper", "refined"])
@pytest.mark.parametrize("is_extrusion", [False, True])
def test_a_drags_previews_have_the_halo_and_the_let(mode, is_extrusion):
    rod = {"shape": "cylinder", "center": [0.4, 0, 5], "diameter": 1, "length": 9, "axis": "y", "material": "air"}
    start = (tank(FULL, [rod]) if is_extrusion else random_scene(1).with_values(FULL)).in_mode(mode)
    kept, point = PlanePreviews(), (0.3, 0.2, 3.5)
    for changes in ({}, {"collimator.x": [-0.6, 1]}, {"collimator.x": [-0.6, 1], "inserts.1.center": [-0.3, 0, 6]}):
        scene = start.with_values(changes)
        planes = [preview(scene, (mode,), point, normals, kept=kept)[mode] for normals in ((0,), (1,), (2,), (0, 1, 2))]
    full = compute(scene)
    for plane in (one for found in planes for one in found.values()):
        expected = slice_of(full, plane.normal, point[plane.normal])
        faint, counted = expected.dose < 0.003 * full.maximum, expected.dose > 0.1 * full.maximum
        assert np.abs(plane.dose - expected.dose).max() < 0.05 * full.maximum
        assert plane.dose[faint].sum() == approx(expected.dose[faint].sum(), rel=0.2)
        assert np.percentile(np.abs(plane.let[counted] / expected.let[counted] - 1), 95) < 0.05


def test_a_band_averages_let_over_the_dose():
    result = compute(tank(NARROW))
    dose, let = result.dose[30, 15:36, 25], result.let[30, 15:36, 25]
    expected = np.average(let, weights=dose * (let > 0))
    assert slice_of(result, 1, 0.05, 2.1).let[30, 25] == approx(expected, rel=1e-4)
    assert expected != approx(let.mean(), rel=0.05)


def test_a_probe_adds_the_halo_to_its_routes():
    scene = tank(NARROW | {"beam.ion": "carbon"})
    found = probe(scene, (0.05, 0.05, 1.05))
    assert found.dose == approx(compute(scene).dose[10, 25, 25], rel=0.01)
    assert found.halo_dose > 0.3 * found.dose


def test_let_is_saved_and_swept(tmp_path):
    target = {"shape": "box", "center": [0, 0, 3], "size": [1, 1, 1], "target": True}
    result = compute(scene := tank(FULL, [target]))
    save_result(result, tmp_path / "result.npz")
    assert np.array_equal(np.load(tmp_path / "result.npz")["let"], result.let)
    assert np.array_equal(load_result(tmp_path / "result.npz").let, result.let)
    found, inside = sweep(scene, "beam.range", [4, 6, 8], at=(0.05, 0.05, 3.05)), np.s_[25:35, 20:30, 20:30]
    assert found.curve("let") == approx([np.nan, result.let[30, 25, 25], found.curve("let")[2]], nan_ok=True)
    assert found.curve("target_let")[1] == approx(np.average(result.let[inside], weights=result.dose[inside]), rel=1e-3)
    assert found.curve("let")[2] < found.curve("let")[1]


def test_an_energy_stands_for_a_range_and_either_replaces_the_other():
    scene = tank({"beam.ion": "helium", "beam.energy": 70})
    assert (scene.beam.range, load_curve(scene.beam).range) == (None, approx(4.135, abs=0.01))
    same = scene.with_values({"beam.range": scene.beam.given_range})
    assert same.beam.energy is None
    assert np.array_equal(compute(same).dose, compute(scene).dose)
    assert np.diff(sweep(same, "beam.energy", [70, 80]).curve("r80")) == approx(-1.1, abs=0.1)


@pytest.mark.parametrize(
    ("beam", "words"),
    [
        ({"energy": 100, "range": 5}, "both a range and an energy"),
        ({"energy": 5000}, "energy from 22 to 293 MeV"),
        ({"energy": 70, "modulation": 5}, "wider than its range"),
        ({"range": 5, "physics": "fuller"}, "full"),
    ],
)
def test_what_cannot_be_a_beam_is_refused(beam, words):
    with pytest.raises(InputError, match=words):
        tank({"beam": {"ion": "proton"} | beam})


def test_only_the_papers_presets_and_scenes_without_the_key_are_basic():
    basic = [name for name in preset_names() if load_scene(name).beam.physics == "basic"]
    assert basic == ["experiment", "heterogeneous-carbon", "heterogeneous-proton"]
    assert tank().beam.physics == "basic"

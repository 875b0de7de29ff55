"""The preview against the full result."""

from threading import Event

import numpy as np
import pytest
from support import random_scene, tank

from beamsplit.engine import Cancelled, compute, kernels, load_scene
from beamsplit.engine.analysis import slice_of
from beamsplit.engine.api import preview
from beamsplit.engine.transport import PlanePreviews
from beamsplit.engine.transport.merged_beams import strip

ROD = {"shape": "cylinder", "center": [0.4, -0.3, 5], "diameter": 1, "length": 9, "material": "bone"}
DIVERGENT = {"beam.source_height": [200, 150], "beam.source_size": [1, 0.6], "collimator.penumbra": True}


def spheres(mode):
    air = {"shape": "sphere", "center": [-0.6, 0.2, 6.5], "diameter": 1.2, "material": "air"}
    bone = {"shape": "sphere", "center": [0.7, -0.2, 4.6], "diameter": 1, "material": "bone"}
    return tank(DIVERGENT | {"splitting.mode": mode}, [air, bone])


def worst_percent(scene, points):
    full = compute(scene)
    slices = [(point, one) for point in points for one in preview(scene, (full.mode,), point)[full.mode].values()]
    assert len(slices) == 3 * len(points)
    errors = [np.abs(one.dose - slice_of(full, one.normal, point[one.normal]).dose).max() for point, one in slices]
    return 100 * max(errors) / full.maximum


@pytest.mark.parametrize("name", ["experiment", "heterogeneous-carbon", "heterogeneous-proton"])
def test_all_three_planes_are_within_two_percent_on_the_papers_scenes(name):
    at_the_step_and_the_edges = [(0.05, 0.05, 6.75), (-3, 3.95, 3.3), (2, -4.2, 12), (4.05, 4.35, 18)]
    assert worst_percent(load_scene(name), at_the_step_and_the_edges) < 2


@pytest.mark.parametrize("mode", ["off", "paper", "refined"])
@pytest.mark.parametrize("axis", ["x", "y"])
def test_an_extrusion_along_either_axis_under_a_narrow_field_off_centre(axis, mode):
    scene = tank(DIVERGENT | {f"collimator.{axis}": [0.2, 0.83], "splitting.mode": mode}, [ROD | {"axis": axis}])
    assert worst_percent(scene, [(0.4, 0.5, 2.2), (0.9, 0.1, 6)]) < 2


@pytest.mark.parametrize(("mode", "percent"), [("off", 2), ("paper", 5), ("refined", 0.3)])
def test_any_other_scene_has_all_three_planes_too(mode, percent):
    assert worst_percent(spheres(mode), [(-0.6, 0.3, 2.05), (0.9, -0.2, 3.2), (1.5, 1.5, 7)]) < percent


def test_the_planes_that_are_asked_for_hold_the_phantom_and_the_splits():
    scene, point = random_scene(2).in_mode("refined"), (0.3, -0.2, 5)
    full = compute(scene)
    for normal in range(3):
        (plane,) = preview(scene, ("refined",), point, normals=(normal,))["refined"].values()
        assert np.abs(plane.dose - slice_of(full, normal, point[normal]).dose).max() < 0.005 * full.maximum
    for normal, plane in preview(scene, ("refined",), point)["refined"].items():
        expected = slice_of(full, normal, point[normal]).quantities
        assert np.array_equal(plane.density, expected["density"])
        assert np.array_equal(plane.quantities["gamma_xy"], expected["gamma_xy"])
        assert plane.quantities["splits"].sum() == expected["splits"].sum() > 0


EDITS = [
    {"inserts.1.center.0": -0.2},
    {"inserts.2.center.2": 6.9},
    {"inserts.2.center.2": 2.5},
    {"inserts.1.center.1": 30},
    {"collimator.x.1": 0.4, "inserts.2.center.0": 0},
    {"compensator": {"z": 12, "material": "pmma", "plates": [{"x": [-3, 0], "y": [-3, 3], "thickness": 1}]}},
    {"inserts.1.center.1": 0},
    {"collimator.y": [-2.2, 2.2], "beam.spacing": 0.05},
    {"inserts.2.diameter": 0.5},
    {"beam.range": 2},
    {"splitting.kappa_rho": 5},
    {"grid.spacing": 0.2},
    {"inserts.0.density": 0.5},
]


@pytest.mark.parametrize("room", [1 << 21, 6000])
def test_what_is_kept_between_edits_changes_no_plane(room, monkeypatch):
    """With little room, the beams of the lower slabs cannot be kept. The reference mode follows only now and then."""
    monkeypatch.setattr(strip, "_MOST_BEAMS_KEPT", room)
    scene, kept = spheres("refined"), PlanePreviews()
    for index, edit in enumerate([{}, *EDITS]):
        scene, point = scene.with_values(edit), (0.1, 0.1, 2.5) if index < 9 else (-0.5, 0.3, 6.5)
        modes = ("refined",) if index % 3 else ("refined", "paper", "off")
        fresh = preview(scene, modes, point)
        for mode, planes in preview(scene, modes, point, kept=kept).items():
            for normal, plane in planes.items():
                for name, values in plane.quantities.items():
                    expected = fresh[mode][normal].quantities[name]
                    np.testing.assert_allclose(values, expected, atol=1e-4, err_msg=f"{edit} {mode} {name}")


def test_an_edit_repeats_only_the_slabs_from_its_top_down(monkeypatch):
    scene, kept, firsts, transport = spheres("refined"), PlanePreviews(), [], kernels.transport_slabs
    preview(scene, ("refined",), (0, 0, 2), kept=kept)
    monkeypatch.setattr(kernels, "transport_slabs", lambda *given: firsts.append(given[2]) or transport(*given))
    preview(scene.with_values({"inserts.2.center.0": 1}), ("refined",), (0, 0, 2), kept=kept)
    assert set(firsts) == {3}  # The sphere's top is 2.9 cm below the grid's, and a slab is 0.8 cm thick.


def test_a_cancelled_edit_leaves_nothing_half_done(monkeypatch):
    scene, kept, cancel, transport = spheres("refined"), PlanePreviews(), Event(), kernels.transport_slabs
    preview(scene, ("refined",), (0, 0, 2), kept=kept)
    moved = scene.with_values({"inserts.2.center.0": 0})

    def interrupted(*given):
        cancel.set()
        given[-1][0] = 1
        transport(*given)

    with monkeypatch.context() as patch, pytest.raises(Cancelled):
        patch.setattr(kernels, "transport_slabs", interrupted)
        preview(moved, ("refined",), (0, 0, 2), cancel=cancel, kept=kept)
    again, fresh = (preview(moved, ("refined",), (0, 0, 2), kept=one)["refined"][1] for one in (kept, None))
    assert np.array_equal(again.dose, fresh.dose)


def test_a_preview_can_be_cancelled():
    cancel = Event()
    cancel.set()
    with pytest.raises(Cancelled):
        preview(tank(), ("off",), (0, 0, 4), cancel=cancel)

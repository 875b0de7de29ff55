"""Named routes, and the places that the window offers."""

import numpy as np
import pytest
from PIL import Image
from pytest import approx
from support import shared, tank

from beamsplit.cli.main import main
from beamsplit.engine import compute, load_scene, probe, save_scene
from beamsplit.engine.studies import detour_features
from beamsplit.engine.studies.route_names import name_routes
from beamsplit.gui.features.probe import ProbeFeature
from beamsplit.gui.features.probe.routes import Routes

NARROW = {"collimator.y": [-1, 1], "grid.y": [-1.5, 1.5]}


@pytest.mark.parametrize("mode", ["paper", "refined"])
def test_the_experiments_three_features_are_found_and_their_routes_named(mode):
    scene = load_scene("experiment").with_values(NARROW).in_mode(mode)
    result = compute(scene)
    dip, sub_peak, trace = detour_features(result, compute(scene, "off"), 1, 0.05)[:3]
    assert [one.point[2] for one in (dip, sub_peak, trace)] == approx([6.8, 10.3, 3.3], abs=0.15)
    assert dip.change < 0 < trace.change < sub_peak.change
    for feature, index, words in (
        (sub_peak, -1, "both the compensator and"),
        (trace, 0, "neither the compensator nor"),
    ):
        routes = Routes(probe(scene, feature.point))
        assert routes.names[index] == f"Through {words} the step"
        assert abs(routes.ranges_left[index]) < 0.4
        voxel = tuple(scene.grid.index(axis, feature.point[axis]) for axis in (2, 1, 0))
        assert sum(one.dose for one in routes.probe.populations) == approx(
            result.dose[voxel], abs=0.02 * result.maximum
        )
        assert sum(ribbon.share for ribbons in routes.ribbons for ribbon in ribbons) == approx(1)


def test_a_route_that_goes_both_through_the_only_part_and_past_it_is_not_named_after_it():
    scene = tank(inserts=[{"shape": "box", "name": "Rod", "center": [1, 0, 6], "size": [1, 4, 1], "material": "bone"}])
    through, past = ((np.array([[x, 0, 8], [x, 0, 2]], float), 1.0) for x in (1, -1))
    routes = name_routes(scene, [[through], [through, past], [past]], np.ones(scene.grid.shape, np.float32))
    assert [route.name for route in routes] == ["through the rod", "", "past the rod"]


def test_at_the_dip_the_ribbon_through_both_crosses_over_and_stops_at_the_sub_peak():
    scene = load_scene("experiment").with_values(NARROW)
    (ribbon,) = Routes(probe(scene, (0.05, 0.05, 6.75))).ribbons[-1]
    x, _, z = ribbon.middle.T
    assert x[z > 35].max() < 0 < x[(z < 19.5) & (z > 17)].min()
    assert ribbon.middle[-1] == approx((0.05, 0.05, 6.75))
    assert ribbon.stop == approx(
        16.9 - (14.14 - 1.16 * 3 - 0.16 * 1.9) + 1.16 * 3, abs=0.1
    )  # a plate short of the range


def test_a_plain_tank_has_no_place_to_offer():
    scene = load_scene("water-tank")
    assert detour_features(compute(scene), compute(scene, "off")) == []


def test_in_a_ct_routes_are_named_by_tissue_and_add_up():
    scene = load_scene(shared("scenes/head.toml")).with_values({"beam.physics": "full"})
    found = probe(scene, (1.25, 1.75, -2.15), "refined")
    routes = Routes(found)
    assert len(routes.names) >= 3
    assert all(" mm of bone" in name for name in routes.names)
    assert sum(routes.share(index, of_dose=True) for index in routes.indices) == approx(
        1 - found.halo_dose / found.dose
    )
    assert (np.diff(routes.ranges_left) < 0).all()


def test_a_click_on_a_place_marks_it_and_an_edit_withdraws_it(start):
    app = start(load_scene("experiment").with_values(NARROW))
    app.settle()
    app.workspace("explain")
    app.push(app.window.view_bar.halves.buttons["routes"])
    places = app.feature(ProbeFeature).places
    app.wait(lambda: places.found)
    button = app.card("Places to look").buttons[1]
    app.push(button)
    assert "Hot spot" in button.text() and button.isChecked()
    assert app.session.view.now.crosshair == approx(places.found[1].point)
    app.document.edit("Remove", {"compensator": None})
    assert places.found is None


def test_a_sweep_is_saved_as_an_animation(qapp, tmp_path, capsys):
    save_scene(tank({"grid.spacing": 0.25, "beam.spacing": 0.25}), tmp_path / "scene.toml")
    command = ["animate", str(tmp_path / "scene.toml"), "-o", str(tmp_path / "sweep.gif"), "--steps", "3", "--sweep"]
    assert main([*command, "beam.range", "3", "far"]) == 2
    assert "must be numbers" in capsys.readouterr().err
    assert main([*command, "beam.range", "3", "7"]) == 0
    peaks = []
    with Image.open(tmp_path / "sweep.gif") as gif:
        for index in range(gif.n_frames):
            gif.seek(index)
            red, green, blue = np.array(gif.convert("RGB"))[270, :1100].T.astype(int)
            peaks.append(np.flatnonzero((red > 230) & (green > 150) & (blue < 190))[0])
    assert len(peaks) == 3
    assert peaks[2] - peaks[1] == approx(peaks[1] - peaks[0], rel=0.3)
    assert peaks[1] - peaks[0] > 50

"""The probe and the detour map in the window, against the engine's own answers."""

import numpy as np
import pytest
from driver import rendered, small_scene
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from beamsplit.engine import detour_map, load_scene, probe
from beamsplit.gui.core.freshness import Freshness
from beamsplit.gui.features.probe import ProbeFeature
from beamsplit.gui.widgets.colours import route_colour

BESIDE_THE_PLATE = (0.2, 0.0, 4.5)


def probed(app):
    probes = app.feature(ProbeFeature).probes
    app.wait(lambda: probes.is_up_to_date or probes.error)
    assert not probes.error
    return probes.found(app.results.mode).probe


def opened(app):
    app.workspace("explain")
    app.push(app.window.view_bar.halves.buttons["routes"])
    return app.card("Water crossed on the way")


def mapped(app):
    app.settle()
    app.wait(lambda: app.session.detours.is_up_to_date)
    return app.slices.values(False, 1)


def pixels_like(canvas, side):
    return int((np.abs(rendered(canvas) - QColor(route_colour(side, False)).getRgb()[:3]).sum(axis=2) < 110).sum())


def test_the_probe_follows_the_crosshair_the_scene_and_the_modes(start):
    app = start(small_scene({"splitting.histories": 20_000}))
    app.settle()
    panel = opened(app)

    def check(*modes, of_dose=False):
        probed(app)
        assert set(panel.plot.spectra) == set(modes)
        for mode in modes:
            expected = probe(app.scene, app.view.now.crosshair, mode)
            depths, values = expected.spectrum(of_dose=of_dose)
            factor = app.session.scales.percent(1) if of_dose else 100
            np.testing.assert_allclose(panel.plot.spectra[mode].values, (depths, factor * values))
            assert f"Fluence {100 * expected.fluence:.{0 if mode == 'monte-carlo' else 1}f}" in panel.key.text()
        assert panel.plot.straight_ray.value() == expected.straight_depth

    app.click(app.side, (0.2, 4.5))
    check("paper", "off")
    app.document.edit("Edit", {"compensator.plates.0.thickness": 2})
    assert "Out of date" in panel.key.text()
    app.push(panel.weights.buttons[True])
    app.settle()
    check("paper", "off", of_dose=True)
    app.choose(app.window.header.reference, "Monte Carlo")
    check("paper", "monte-carlo", of_dose=True)
    app.workspace("explore")
    app.click(app.side, (1.2, 3.5))
    assert not any(runner.is_busy for runner in app.feature(ProbeFeature).probes.runners)
    assert app.feature(ProbeFeature).probes.inks("paper") == {}


def test_routes_are_named_after_what_they_cross_and_a_click_shows_one_alone(app):
    app.settle()
    app.session.move_crosshair(BESIDE_THE_PLATE)
    panel, feature = opened(app), app.feature(ProbeFeature)
    found, buttons = probed(app), app.card("Routes to this point").buttons
    deepest, last = found.populations[-1], len(found.populations) - 1
    assert deepest.depth == pytest.approx(found.straight_depth + 1.16, abs=0.05)
    assert "through the compensator" in buttons[last].text().lower()
    peak = panel.plot.box.mapViewToScene(QPointF(deepest.depth, np.mean(panel.plot.box.viewRange()[1])))
    app.mouse(QTest.mouseClick, panel.plot, peak.toPoint())
    assert list(feature.probes.inks("paper")) == [last] and buttons[last].isChecked()
    assert all(ribbon.middle[0, 0] > 0.4 for ribbon in feature.probes.found("paper").ribbons[last])
    lit = pixels_like(feature.strip, 1)
    app.push(panel.paths)
    assert lit > 50 > pixels_like(feature.strip, 1)


def test_a_route_has_the_users_name_for_an_insert(start):
    app = start(load_scene("experiment").with_values({"collimator.y": [-1, 1], "grid.y": [-1, 1]}))
    app.settle()
    app.session.move_crosshair((0.05, 0, 6.85))
    opened(app)
    for name in ("Step", "Ledge"):
        app.document.edit("Rename", {"inserts.2.name": name})
        probed(app)
        routes = [button.text() for button in app.card("Routes to this point").buttons]
        assert f"Through both the compensator and the {name.lower()}" in routes


def test_the_detour_dose_follows_its_threshold_and_the_scene(app):
    result, row = app.settle(), app.scene.grid.index(1, app.view.now.crosshair[1])
    place = app.window.centralWidget().geometry()
    app.keys("Ctrl+9")
    assert app.side.notice() == "The detour dose is on its way"
    found = mapped(app).values
    np.testing.assert_array_equal(found, detour_map(result)[:, row])
    layer, column = np.unravel_index(found.argmax(), found.shape)
    hot, cold = app.colours(app.side, [(result.x[column] + 0.05, result.z[layer] + 0.05), (-2, 7)])
    assert hot.sum() > cold.sum() + 150
    assert app.window.centralWidget().geometry() == place
    app.type(opened(app).threshold, "1")
    app.workspace("explore")
    np.testing.assert_array_equal(mapped(app).values, detour_map(result, 1)[:, row])
    assert "detours over 1" in app.side.title()
    app.document.edit("Edit", {"beam.range": 5})
    assert app.slices.values(False, 1).freshness is Freshness.STALE
    app.menu("View", "Show", "Detour dose difference")
    found = mapped(app)
    split, unsplit = (detour_map(app.results.result(mode), 1)[:, row] for mode in ("paper", "off"))
    np.testing.assert_array_equal(found.values, split - unsplit)
    assert found.freshness is Freshness.CURRENT


def test_the_map_of_a_run_that_was_stopped(start):
    app = start(small_scene({"splitting.mode": "monte-carlo", "splitting.histories": 10**10}))
    app.keys("Ctrl+9")
    app.wait(lambda: app.results.freshness("monte-carlo") is Freshness.CONVERGING)
    assert "when Monte Carlo ends" in app.side.notice()
    app.push(app.card("Monte Carlo").stop)
    app.wait(lambda: app.session.detours.is_up_to_date)
    assert app.side.notice() == "Stopped early"
    assert app.slices.values(False, 1).values.max() > 0.1


def test_a_missing_curve_is_reported_and_mended(start, tmp_path):
    curve = tmp_path / "curve.csv"
    app = start(small_scene({"beam.depth_dose": str(curve)}))
    opened(app)
    app.wait(lambda: "curve.csv" in app.card("Routes to this point").note.text() and app.results.error)
    for peak in (3, 5):
        curve.write_text(f"depth (cm),dose\n0,1\n2,1\n4,1.5\n5,2\n5.8,{peak}\n6.2,0.5\n7,0\n")
        app.keys("F5")
        app.settle()
        assert probed(app).curve.dose.max() == pytest.approx(peak, rel=0.02)

"""The comparison of two results."""

import threading

import numpy as np
import pytest
from driver import small_scene
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from beamsplit.engine.analysis import Criteria, compare, compare_results
from beamsplit.gui.app.main_window import MainWindow
from beamsplit.gui.core import comparisons


def opened(app):
    app.settle()
    panel = app.card("Compare")
    app.wait(panel.worst.isEnabled)
    return panel


def side_plane(app, result):
    return [result.z, result.x], result.dose[:, result.scene.grid.index(1, app.view.now.crosshair[1])]


def assert_figures(app, panel, reference, criteria):
    evaluated = app.settle()
    app.wait(panel.worst.isEnabled)
    true = compare(*side_plane(app, reference), *side_plane(app, evaluated), criteria, maximum=reference.maximum)
    assert 0 < true.pass_rate < 100
    assert f"{true.rms:.2f}" in panel.table.text()
    assert float(panel.table.rows[1][1].split()[0]) == pytest.approx(true.pass_rate, abs=0.1)
    whole = compare_results(evaluated, reference, criteria)
    assert (
        true.points
        < whole.points
        <= np.count_nonzero(reference.dose > criteria.threshold_percent / 100 * reference.maximum)
    )
    assert float(panel.passing.rate.text().split()[0]) == pytest.approx(whole.pass_rate, abs=0.1)
    assert f"of {whole.points:,} points" in panel.passing.words.text()
    assert f"{whole.rms:.2f}" in panel.volume_table.text()
    return true, whole


def test_a_card_is_built_when_first_seen_and_folds_away(app):
    _, card = app.window.right.card_named("Compare")
    assert not card.is_built
    app.workspace("verify")
    app.wait(lambda: card.is_built)
    assert card.content.isVisible()
    app.push(card.heading)
    assert not card.content.isVisible()


def test_the_figures_the_map_and_the_worst_voxel(start):
    app = start(small_scene({"beam.source_height": [50, 50], "beam.source_size": [1, 1], "collimator.z": 20}))
    panel = opened(app)
    for field, text in zip(panel.criteria.values(), ("0.5", "0.02 cm", "20"), strict=True):
        app.type(field.lines[0], text)
    app.push(panel.maps.buttons["gamma_index"])
    reference = app.results.result("off")
    true, whole = assert_figures(app, panel, reference, Criteria(0.5, 0.02, 20))
    assert "whole volume" in panel.plane.text()
    assert app.side.title().startswith("Gamma index")
    places = np.stack(np.meshgrid(reference.x, reference.z), -1).reshape(-1, 2) + 0.05
    red, _, blue = app.colours(app.side, places).T.reshape(3, *true.gamma.shape)
    assert (red > blue + 50)[true.gamma > 1].mean() > 0.9  # Outlines and the crosshair cover a few.
    assert (blue > red + 50)[true.gamma <= 1].mean() > 0.9
    app.push(panel.worst)
    voxel = tuple(app.scene.grid.index(axis, app.view.now.crosshair[axis]) for axis in (2, 1, 0))
    assert whole.gamma[voxel] == np.nanmax(whole.gamma) > 1
    app.push(panel.maps.buttons["difference"])
    shown = app.slices.values(False, 1)
    difference = shown.values[shown.shown.slice.voxel(app.view.now.crosshair)]
    assert f"is {100 * difference / reference.maximum:+.1f} % of" in panel.worst.toolTip().replace("−", "-")
    highest = whole.gamma[voxel]
    assert panel.worst.text().startswith("γ ≥ 2 at" if highest >= 2 else f"γ = {highest:.2f} at")
    assert dict(panel.volume_table.rows)["Largest"].replace("−", "-") == f"{whole.signed_worst:+.2f} %"


def test_against_a_pinned_result_on_another_grid(app):
    panel, before = opened(app), app.settle()
    app.keys("Ctrl+P")
    app.wait(panel.worst.isEnabled)
    assert panel.passing.rate.text() == "100.0 %"
    app.document.edit("Edit", {"beam.range": 5.6, "grid.spacing": [0.25, 0.2, 0.1], "grid.y": [-2.5, 3.5]})
    assert "Out of date" in panel.plane.text()
    assert_figures(app, panel, before, Criteria())
    app.session.move_crosshair((0, 3.2, 4))
    app.wait(lambda: panel.worst.isEnabled() and panel.table.rows[0][1] == "–")


def test_the_work_is_done_in_the_background_and_only_while_shown(app, monkeypatch):
    threads, compare_plane = [], comparisons.compare_plane
    monkeypatch.setattr(
        comparisons, "compare_plane", lambda *on: threads.append(threading.current_thread()) or compare_plane(*on)
    )
    panel = opened(app)
    app.push(app.window.view_bar.planes.buttons["x-y"])
    app.push(panel.maps.buttons["gamma_index"])
    app.wait(lambda: panel.found and panel.found.plane.reference.normal == 2)
    app.workspace("explore")
    assert app.view.now.quantity == "dose"
    app.wait(lambda: not app.session.comparisons.runner.is_busy)
    assert threads
    assert threading.main_thread() not in threads
    threads.clear()
    app.document.edit("Edit", {"beam.range": 5})
    app.settle()
    assert not threads


def test_no_model_signals_while_the_window_is_destroyed(qapp):
    window, changes = MainWindow(small_scene()), []
    window.show()
    window.session.show_workspace("explain")
    window.session.document.edit("Edit", {"title": "Chest"})
    window.stop_work()
    for signal in (window.session.view.changed, window.session.document.history.indexChanged):
        signal.connect(changes.append)
    window.session.document.history.deleteLater()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert changes == []

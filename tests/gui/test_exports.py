"""Figures for slides, curves as CSV, and results in and out."""

import csv
import xml.etree.ElementTree as ElementTree

import numpy as np
import pyqtgraph as pg
import pytest
from driver import RIGHT, pixels_of, small_scene
from PIL import Image
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton, QWidget
from support import read_curve

from beamsplit.engine import compute, save_result
from beamsplit.gui.features.export import ExportFeature
from beamsplit.gui.features.export.content import Look
from beamsplit.gui.features.export.dialog import FigureDialog
from beamsplit.gui.features.probe import ProbeFeature
from beamsplit.gui.figures.files import save_curves
from beamsplit.gui.widgets.basics import column, label
from beamsplit.gui.widgets.cards import Card
from beamsplit.gui.widgets.plots import Plot
from beamsplit.gui.widgets.theme import apply_theme

SVG, LIGHT = "{http://www.w3.org/2000/svg}", Look(is_dark=False)


def finish(app):
    app.wait(lambda: not app.feature(ExportFeature).is_busy)


def main_slide(app):
    return app.feature(ExportFeature).targets.main().capture()


def figure_dialog(app):
    return next(one for one in app.window.findChildren(FigureDialog) if one.isVisible())


def save_figure(app, prompts, path, is_dark=False):
    prompts.path = path
    app.push(app.feature(ExportFeature).button)
    dialog = figure_dialog(app)
    dialog.grounds.buttons[is_dark].click()
    dialog.save.click()
    finish(app)
    app._activate()


def words_in(svg):
    texts = ElementTree.fromstring(svg).iter(f"{SVG}text")
    return " ".join(" ".join("".join(text.itertext()) for text in texts).split())


def test_a_figure_has_its_own_ground_whatever_the_theme_and_the_selection(app, prompts, tmp_path):
    app.settle()
    pictures = []
    for theme, selection, is_dark in (("light", "beam", False), ("dark", "inserts.1", False), ("light", "", True)):
        apply_theme(theme)
        app.document.select(selection)
        save_figure(app, prompts, tmp_path / "figure.png", is_dark)
        with Image.open(prompts.path) as picture:
            assert picture.size == (3840, 2160)
            pictures.append(np.array(picture.convert("RGB")))
    assert np.array_equal(*pictures[:2])
    assert (pictures[1][[0, -1]].min(), pictures[2][[0, -1]].max() < 40) == (255, True)


def test_two_pictures_as_svg_keep_their_text(app, prompts, tmp_path):
    app.view.set(side_by_side=True)
    app.settle()
    save_figure(app, prompts, tmp_path / "view.svg")
    words = words_in(prompts.path.read_bytes())
    for part in ("Paper's splitting, y =", "No splitting, y =", "x (cm)", "Depth", "Dose (%)", "Block"):
        assert part in words


def test_a_figure_shows_the_dose_where_it_is(start):
    app = start(small_scene({"collimator.x": [0.5, 2], "compensator": None}, inserts=()))
    app.settle()
    pixels = pixels_of(main_slide(app).image(Look(False, has_title=False, has_depth_dose=False), 60))
    is_grid = pixels.sum(axis=2) < 200
    columns = np.flatnonzero(is_grid.mean(axis=0) > 0.35)
    rows = np.flatnonzero(is_grid[:, columns].mean(axis=1) > 0.1)
    grid = pixels[rows[0] : rows[-1], columns[0] : columns[-1]]
    down, along = (np.argwhere((grid[..., 0] > 240) & (grid[..., 1] > 170) & (grid[..., 2] < 170)) / grid.shape[:2]).T
    assert (2.5 - 5 * down.mean(), 8 * along.mean()) == pytest.approx((1.25, 5.85), abs=0.25)


def test_a_result_that_does_not_match_the_scene_is_marked(app):
    app.settle()
    targets, profile = app.feature(ExportFeature).targets, app.card("Lateral profiles").profiles[0]
    views = (targets.main(), *targets.at(profile))
    assert not any(view.capture().notice for view in views)
    app.document.edit("Edit", {"beam.range": 5})
    slides = [view.capture() for view in views]
    assert all("Out of date" in words_in(slide.file(LIGHT, "svg")) for slide in slides)


def test_a_plots_menu_saves_its_curves(app, prompts, tmp_path):
    result, prompts.path = app.settle(), tmp_path / "curves.csv"
    plot = app.card("Lateral profiles").profiles[1]
    app.mouse(QTest.mouseClick, plot, plot.rect().center(), RIGHT)
    app.pick("This plot alone", "Save the curves")
    finish(app)
    _, row, layer = (result.scene.grid.index(axis, at) for axis, at in enumerate(plot.point()))
    for place, name, mode in ((2, "Paper's splitting", "paper"), (3, "No splitting", "off")):
        curve = read_curve(prompts.path, columns=(1, place))
        assert (curve.position_name, curve.value_name.endswith(name)) == ("x (cm)", True)
        assert curve.position == pytest.approx(result.x)
        assert curve.value == pytest.approx(100 * app.results.result(mode).dose[layer, row] / result.maximum)


def test_the_shortcut_copies_and_a_wrong_ending_is_explained(app, prompts, tmp_path):
    app.settle()
    QApplication.clipboard().clear()
    app.move(app.side, (0, 4))
    app.keys("Ctrl+Shift+C")
    finish(app)
    assert QApplication.clipboard().image() == main_slide(app).image(LIGHT)
    QApplication.clipboard().clear()
    save_figure(app, prompts, tmp_path / "view.jpg")
    assert ".png, .svg or .pdf" in prompts.asked[0]
    assert not prompts.path.exists()


def test_any_card_is_exported_with_its_words_and_a_key_but_no_buttons(app, tmp_path):
    content, plot, name = QWidget(), Plot(), "=<b>rib & $co$\x07"
    content.setLayout(column(QPushButton("Run"), plot, label("<i>mine</i>")))
    app.window.add_card("explore", Card("Mine", lambda: content))
    app.card("Mine")
    plot.label_axes("gap (mm)", "Dip")
    plot.addItem(pg.PlotCurveItem([0.0, 1, 3], [1.0, 2], stepMode="center", name=name, pen=pg.mkPen("w", width=4)))
    plot.plot([1.0, 2, 3], [0.5, 0.7, 0.2], pen=None, symbol="o", name="measured")
    plot.addItem(pg.BarGraphItem(x=[2.5], width=0.2, height=[1.5], name="count"))
    plot.addItem(pg.TextItem("here"))
    plot.box.setRange(xRange=(0, 4), yRange=(0, 3))
    target = app.feature(ExportFeature).targets.at(content)[0]
    words = words_in(target.capture().file(LIGHT, "svg"))
    for part in ("=<b>rib & $co$", "measured", "count", "here", "<i>mine</i>", "gap (mm)"):
        assert part in words
    assert "Run" not in words
    save_curves(target.capture().charts, "", tmp_path / "a.csv")
    assert list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())) == [
        ["gap (mm)", "Dip: =<b>rib & $co$", "gap (mm)", "Dip: measured", "gap (mm)", "Dip: count"],
        ["0.5", "1.0", "1.0", "0.5", "2.5", "1.5"],
        ["2.0", "2.0", "2.0", "0.7", "", ""],
        ["", "", "3.0", "0.2", "", ""],
    ]
    plot.box.childGroup.setOpacity(0.25)
    assert target.capture().notice == "Out of date"


def test_the_dose_goes_out_and_a_saved_result_comes_in(app, prompts, tmp_path):
    before, prompts.path = app.scene, tmp_path / "dose.dcm"
    app.settle()
    app.menu("File", "Export", "Dose")
    finish(app)
    assert prompts.path.read_bytes()[128:132] == b"DICM"
    (tmp_path / "curve.csv").write_text("depth_cm,dose\n0,1\n4,2\n5,4\n5.5,0\n")
    saved = compute(small_scene({"grid.spacing": 0.25, "beam.depth_dose": str(tmp_path / "curve.csv")}))
    save_result(saved, tmp_path / "saved.npz")
    (tmp_path / "curve.csv").unlink()
    for prompts.path in (tmp_path / "saved.npz", tmp_path / "dose.dcm"):
        app.menu("File", "Import", "A saved result")
        finish(app)
        assert np.array_equal(app.results.pinned.dose, saved.dose)
        assert (app.results.reference, app.scene) == ("pinned", before)
    assert ["not a saved result" in message for message in prompts.asked] == [True]
    assert "Pinned result" in [curve.name for curve in app.window.pictures.depth_dose.curves()]


def test_the_routes_and_the_split_tree_are_drawn_as_lines(app):
    def lines():
        return main_slide(app).file(Look(False, has_depth_dose=False), "svg").count(b"<path")

    app.settle()
    probes = app.feature(ProbeFeature).probes
    app.view.set(workspace="explain", fade=0.0)
    app.wait(lambda: app.player.figure)
    app.player.seek(0.0)
    plain = lines() - len(main_slide(app).maps[0].lines)
    app.player.seek(1.0)
    assert lines() >= plain + len(app.player.figure.tree.branches) > plain
    app.view.set(explains="routes")
    app.wait(lambda: probes.found("paper"))
    assert lines() == plain + sum(map(len, probes.found("paper").ribbons)) > plain

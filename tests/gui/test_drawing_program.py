"""What makes the picture a drawing program: picking, snapping, several parts at once, the ruler and typed units."""

import pytest
from driver import BLOCK, RIGHT, SHIFT, small_scene
from PySide6.QtWidgets import QApplication
from pytest import approx

from beamsplit.gui.canvas.marks import ruler_text
from beamsplit.gui.features.scene import SceneFeature

ROD = {"shape": "cylinder", "name": "Rod", "center": [1.03, 0, 3.02], "diameter": 1, "length": 4, "material": "lung"}
ON_BLOCK, ON_ROD = (-0.6, 6.2), (1.2, 3.2)


@pytest.fixture
def app(start):
    return start(small_scene(inserts=[BLOCK, ROD]))


def centres(app):
    return [insert.center for insert in app.scene.inserts[1:]]


def select_both(app):
    app.click(app.side, ON_BLOCK)
    app.click(app.side, ON_ROD, held=SHIFT)
    assert app.document.selected == ("inserts.1", "inserts.2")


@pytest.mark.parametrize("workspace", ["build", "explore", "explain", "verify"])
def test_a_drag_from_the_spot_of_a_click_moves_the_part(app, workspace):
    app.settle()
    app.workspace(workspace)
    for _ in range(2):  # The second click puts the marked point there.
        app.click(app.side, ON_BLOCK)
    point = app.view.now.crosshair
    app.drag(app.side, ON_BLOCK, (-0.6, 5.2))
    assert (centres(app)[0], app.view.now.crosshair) == ((-0.8, 0, 5), point)


def test_selecting_moves_nothing_else(app):
    app.settle()
    before = app.view.now, app.side.geometry(), app.parts.geometry(), app.pixel(app.side, ON_ROD)
    app.click(app.side, ON_BLOCK)
    assert (app.view.now, app.side.geometry(), app.parts.geometry(), app.pixel(app.side, ON_ROD)) == before


def test_a_right_click_takes_the_turned_copy_and_not_the_box_beneath(app):
    app.click(app.side, ON_BLOCK)
    app.keys("Ctrl+D")
    app.type(app.field("rotation").lines[1], "30")
    for selection in ("inserts.3", ""):
        app.document.select(selection)
        app.click(app.side, (-0.3, 6), RIGHT)
        app.pick("Delete")
        assert [insert.name for insert in app.scene.inserts[1:]] == ["Block", "Rod"]
        app.document.undo()


def test_an_edge_snaps_to_another(app):
    app.press(app.side, ON_ROD)
    app.move(app.side, (1.2, 5.05))
    assert (1, approx(5.4)) in app.side.editor.guides
    app.release(app.side, (1.2, 5.05))
    assert app.scene.inserts[2].bounds[1][2] == approx(5.4)


def test_several_parts_move_and_go_together(app):
    select_both(app)
    with app.one_step():
        app.drag(app.side, ON_ROD, (1.2, 2.2))
    assert centres(app) == [(-0.8, 0, 5), (1.03, 0, 2.02)]
    with app.one_step():
        app.keys("Del")
    assert centres(app) == []


def test_a_band_selects_what_it_encloses(app):
    app.drag(app.side, (-2, 7.2), (2, 2), SHIFT)
    assert app.document.selected == ("inserts.1", "inserts.2")


@pytest.mark.parametrize(
    ("command", "centre"),
    [
        ("Left edges", (1.03, 0, 6.1)),
        ("Right edges", (1.03, 0, 5.9)),
        ("Middles", (-0.8, 0, 3.02)),
        ("Tops", (-0.7, 0, 3.02)),
        ("Touching, side by side", (1.03, 0, 4.9)),
        ("Touching, one above", (0.3, 0, 3.02)),
    ],
)
def test_aligning_is_as_the_picture_shows_it_and_keeps_the_first_part(app, command, centre):
    select_both(app)
    app.menu("Edit", "Align", command)
    assert centres(app) == [(-0.8, 0, 6), approx(centre)]


def test_parts_are_copied_within_a_scene_and_into_another(app, prompts):
    select_both(app)
    originals = app.scene.inserts[1:]
    app.keys("Ctrl+C")
    with app.one_step():
        app.keys("Ctrl+V")
    assert [(one.name, one.center[0]) for one in app.scene.inserts[3:]] == [("Block copy", -0.3), ("Rod copy", 1.53)]
    app.keys("Ctrl+N", "Ctrl+V")
    assert app.scene.inserts[-2:] == originals
    app.keys("Ctrl+X")
    assert len(app.scene.inserts) == 1
    QApplication.clipboard().clear()


def test_a_locked_part_stays(app):
    app.click(app.side, ON_BLOCK)
    with app.one_step():
        app.keys("Ctrl+L")
    before = app.scene
    app.drag(app.side, ON_BLOCK, (0.5, 4.5))
    app.select("inserts.1")
    app.side.setFocus()
    app.keys("Up", "Del")
    assert app.scene == before
    assert app.window.status.message.text().startswith("Block is locked")


def test_the_ruler_measures_between_edges_and_edits_nothing(app):
    app.keys("R")
    app.drag(app.side, (-0.22, 5.42), (0.55, 3.5))
    assert ruler_text(app.side.editor.ruler, True) == "20.2 mm (18.8 × 7.3 mm)"
    assert app.document.history.count() == 0


def test_hovering_names_the_part_and_its_values(app):
    result = app.settle()
    app.move(app.side, (-0.8, 6.1))
    name, values, place = app.side.hover_text().splitlines()
    dose = 100 * result.dose[tuple(app.scene.grid.index(2 - n, at) for n, at in enumerate((6.1, 0, -0.8)))]
    assert (name, values) == ("Block", f"Dose {dose / result.maximum:.1f} % · density 1.7")
    assert float(place.split()[-3]) == approx(1.9, abs=0.02)


def test_fields_take_units_and_fractions_and_refuse_in_the_windows_words(app):
    app.select("inserts.2")
    for text, diameter in (("15 mm", 1.5), ("3/4", 0.75), ("2 cm - 1 mm", 1.9), ("-2", 1.9)):
        app.type(app.field("diameter").lines[0], text)
        assert app.scene.inserts[2].diameter == diameter
    assert app.inspector.refusal.text() == "Rod: the diameter must be at least 0.001 mm."


def test_an_energy_sets_the_range(app):
    app.select("beam")
    app.type(app.field("energy").lines[0], "100")
    assert (app.scene.beam.energy, app.field("range").value()) == (100, approx(7.72, abs=0.1))  # ICRU 49
    assert "100 MeV" in app.feature(SceneFeature).sidebar.beam.text()
    app.type(app.field("range").lines[0], "4.08")
    assert (app.scene.beam.range, app.scene.beam.energy) == (4.08, None)
    assert app.field("energy").value() == approx(70, abs=0.5)

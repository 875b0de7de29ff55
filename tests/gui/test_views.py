"""What is on the screen, judged from rendered pixels against the result's own arrays."""

import re

import numpy as np
import pytest
from driver import RIGHT, rendered, small_scene
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from beamsplit.engine import load_scene
from beamsplit.gui.canvas.levels_dialog import LevelsDialog
from beamsplit.gui.canvas.wash import wash_pixels
from beamsplit.gui.core.quantities import QUANTITIES
from beamsplit.gui.widgets.colours import depth_line_colour, material_colour
from beamsplit.gui.widgets.theme import apply_theme, colour, palette

# Off centre along every axis, and by a different amount along each.
LUMP = {"shape": "box", "center": [0.9, -0.5, 6.1], "size": [0.7, 1.1, 1.5], "material": "aluminium"}
LOPSIDED = {
    "grid.spacing": 0.1,
    "beam.spacing": 0.1,
    "compensator": None,
    "collimator.x": [-0.6, 1.9],
    "collimator.y": [-1.7, 0.4],
}
PLANES = {"x-z": (1, 0, 2), "y-z": (0, 1, 2), "x-y": (2, 0, 1)}  # the normal, and the two axes


def test_no_slice_is_flipped_or_transposed(start):
    app = start(small_scene(LOPSIDED, [LUMP]))
    result, grid = app.settle(), app.scene.grid
    # These are checked with Monte Carlo, with the comparison, with the probe and with the full physics.
    elsewhere = {"uncertainty", "gamma_index", "detour", "detour_difference", "let"}
    arrays = {name: getattr(result, name) for name in QUANTITIES.keys() - elsewhere - {"difference"}}
    arrays["difference"] = result.dose - app.results.result("off").dose
    for name, array in arrays.items():
        app.menu("View", "Show", QUANTITIES[name].name)
        volume = array.T.astype(float)
        striking = np.abs(volume - np.median(volume))
        voxel = np.unravel_index(striking.argmax(), volume.shape)
        app.session.move_crosshair(tuple(grid.centres(axis)[voxel[axis]] for axis in range(3)))
        for plane, (normal, right, up) in PLANES.items():
            app.push(app.window.view_bar.planes.buttons[plane])
            app.keys("End")
            viewport = app.side.layout_now().phantom
            # x and y run up a side view, and z falls to the right.
            assert np.sign(viewport.matrix).tolist() == ([[1, 0], [0, -1]] if normal == 2 else [[0, -1], [-1, 0]])
            # Beside each voxel's centre, where the crosshair runs.
            places = np.stack(np.meshgrid(grid.centres(right), grid.centres(up), indexing="ij"), -1) + 0.03
            pixels = (viewport.pixels(places) * app.side.devicePixelRatioF()).astype(int)
            colours = rendered(app.side)[pixels[..., 1], pixels[..., 0]]
            seen = colours[..., 0] - colours[..., 2] if name == "difference" else colours.sum(axis=2)
            if name == "splits":
                seen = np.ptp(colours, axis=2)  # Only colour tells a wash from the density under it.
            values = volume.take(voxel[normal], normal) * (-1 if name == "d_int" else 1)
            wrong = [values[::-1], values[:, ::-1], values[::-1, ::-1], *[values.T] * (normal == 2)]
            right_way, *wrong_ways = (np.corrcoef(seen.ravel(), one.ravel())[0, 1] for one in (values, *wrong))
            assert right_way > max(0.5, *wrong_ways), (name, plane)


def test_no_curve_is_flipped(start):
    app = start(small_scene(LOPSIDED, [LUMP]))
    result, grid = app.settle(), app.scene.grid
    app.session.move_crosshair((0.8, -0.4, 3.5))
    app.session.set_depth_lines((3.5,))
    profile, depth_dose = app.card("Lateral profiles").profiles[0], app.window.pictures.depth_dose
    for axis, (plane, widget) in enumerate((("x-z", profile), ("y-z", profile), ("x-z", depth_dose))):
        app.push(app.window.view_bar.planes.buttons[plane])
        through = [grid.index(a, app.view.now.crosshair[a]) if a != axis else slice(None) for a in range(3)]
        dose, curve = result.dose.T[tuple(through)], widget.curves()[0]
        np.testing.assert_allclose((curve.position, curve.dose), (grid.centres(axis), dose))
        ink = QColor(depth_line_colour(0, False)) if axis < 2 else colour("text")
        is_curve = np.abs(rendered(widget) - ink.getRgb()[:3]).sum(axis=2) < 150
        columns = widget.columns(curve.position).astype(int)
        lowest = is_curve.shape[0] - is_curve[::-1, columns].argmax(axis=0)
        assert (
            np.corrcoef(-lowest[is_curve[:, columns].any(axis=0)], dose[is_curve[:, columns].any(axis=0)])[0, 1] > 0.95
        )
        assert (columns[0] > columns[-1]) == (axis == 2)


def test_the_depth_dose_stands_under_the_picture_on_its_axis(app):
    app.settle()
    depth_dose = app.window.pictures.depth_dose
    for _ in range(2):
        assert depth_dose.columns(np.array([3.0]))[0] == pytest.approx(app.pixel(app.side, (0, 3)).x(), abs=0.5)
        app.side.zoom_by(1.7, np.array([500.0, 200.0]))


def test_the_marked_point_links_the_views(app):
    result = app.settle()
    app.click(app.side, (1.2, 3.5))
    app.click(app.eye, (1.2, -0.8))
    assert app.view.now.crosshair == (1.2, -0.8, 3.5)
    assert f"Dose {100 * result.dose[17, 8, 18] / result.maximum:.1f} %" in app.window.status.readout.text()
    assert app.eye.place() == "4.5 cm deep"


def test_a_hundred_percent_is_what_the_user_chooses(app):
    result = app.settle()
    app.click(app.side, (0.2, 5.5))
    dose = result.dose[27, 12, 13]
    for choice, percent in (("The open field", 100 * dose), ("The dose at the marked point", 100)):
        app.menu("View", "Looks", "100 % is", choice)
        assert f"Dose {percent:.1f} %" in app.window.status.readout.text()


def test_the_fader_goes_from_material_colours_to_the_dose(app):
    result, places = app.settle(), [(-1, 5.5), (0.2, 7.3)]
    app.window.view_bar.fader.setValue(0)
    expected = [QColor(material_colour(insert, False)).getRgb()[:3] for insert in app.scene.inserts[::-1]]
    assert app.colours(app.side, places).tolist() == list(map(list, expected))
    app.push(app.window.view_bar.quantities.buttons["dose"])
    doses = np.array([result.dose[app.scene.grid.index(2, z), 12, app.scene.grid.index(0, x)] for x, z in places])
    wash = wash_pixels(doses, QUANTITIES["dose"], app.slices.levels)[:, :3]
    np.testing.assert_allclose(app.colours(app.side, places), wash, atol=8)


def test_two_results_on_one_adjustable_scale(app):
    app.settle()
    app.keys("M")
    pictures = app.window.pictures

    def colours():
        return [app.colours(picture, [(-0.75, 7.5)])[0] for picture in (pictures.first, pictures.second)]

    before = colours()
    assert pictures.second.title().startswith("No splitting")
    app.menu("View", "Looks", "Colour scale")
    dialog = pictures.findChild(LevelsDialog)
    dialog.top.setText("35")
    QTest.keyClick(dialog.top, Qt.Key.Key_Return)
    after = colours()
    assert after[0].sum() > before[0].sum() + 100
    np.testing.assert_allclose(*after, atol=12)


def test_depth_lines_are_dragged_added_and_removed(app):
    app.settle()
    card, first = app.card("Lateral profiles"), app.view.now.depth_lines[0]
    app.drag(app.side, (2.1, first), (2.1, 7.1))
    assert card.profiles[0].title() == "A   0.9 cm deep"
    app.click(app.side, (2.1, 0.5), RIGHT)
    app.pick("Add a lateral profile")
    assert [one.title()[0] for one in card.profiles if one.isVisible()] == list("ABCD")
    app.click(app.side, (2.1, 7.1), RIGHT)
    app.pick("Remove line A")
    assert app.view.now.depth_lines[2:] == (0.5,) and app.document.history.count() == 0


def test_nearly_identical_profiles_both_have_a_width(start):
    app = start(load_scene("heterogeneous-proton"))
    app.settle()
    app.session.set_depth_lines((4.95,))
    widths = re.findall(r"([\d.]+) mm wide", app.card("Lateral profiles").profiles[0].figures())
    assert len(widths) == 2 and float(widths[0]) == pytest.approx(float(widths[1]), abs=5)


def test_a_map_of_the_phantom_is_not_titled_with_a_mode(app):
    app.settle()
    app.push(app.window.view_bar.quantities.buttons["gamma_xy"])
    assert "γxy" in app.side.title() and "splitting" not in app.side.title()


def test_a_pinned_result(app):
    before = app.settle()
    app.keys("Ctrl+P", "Ctrl+2")
    app.document.edit("Edit", {"beam.range": 5})
    after, row = app.settle(), app.scene.grid.index(1, app.view.now.crosshair[1])
    np.testing.assert_array_equal(app.slices.values(False, 1).values, (after.dose - before.dose)[:, row])
    assert "minus pinned result" in app.side.title()


def test_the_statistics(app):
    result = app.settle()
    assert ["Final beams", f"{result.statistics.final_beams:.1f}", "1.0"] in app.card("Statistics").table.rows


def test_an_unticked_box_can_be_seen_in_the_dark(app):
    apply_theme("dark")
    box = app.card("Sweep").setup.geometric
    indicator = rendered(box)[:, :15].mean(axis=2)
    assert not box.isChecked() and indicator.max() - QColor(palette().card).lightness() > 80

"""Words and scales say what is true, and nothing covers them."""

import numpy as np
import pytest
from driver import rendered, small_scene
from matplotlib.figure import Figure
from plan_files import write_machine
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QFontMetrics

from beamsplit.engine.studies import Control, built_in_lessons
from beamsplit.gui.canvas.strip import Strip
from beamsplit.gui.core.document import Document
from beamsplit.gui.core.job_runner import LatestJobRunner
from beamsplit.gui.core.quantities import SOURCE_NAMES
from beamsplit.gui.core.scales import dose_unit, gray_text
from beamsplit.gui.features.export import ExportFeature
from beamsplit.gui.features.export.content import Look
from beamsplit.gui.features.export.slide_drawing import draw_slide
from beamsplit.gui.features.lessons.control import ControlBox
from beamsplit.gui.features.welcome.gallery import Tile
from beamsplit.gui.widgets.basics import ElidedLabel
from beamsplit.gui.widgets.colours import source_colour
from beamsplit.gui.widgets.theme import GAP


def test_colour_bars_read_in_gray_in_the_window_and_in_a_figure(start, tmp_path):
    scanning = {"size": (2, 1), "machine": str(write_machine(tmp_path / "machine.csv"))}
    app = start(
        small_scene({"compensator": None, "scanning": scanning, "collimator.retracted": True, "beam.range": 12})
    )
    maximum = app.settle().maximum
    depth_dose = app.window.pictures.depth_dose  # The beam leaves the grid, so there is no range to state.
    assert depth_dose.notes(depth_dose.traces(depth_dose.curves(), QColor())) == [f"In % of {gray_text(maximum)}"]
    app.view.set(isodose=True)
    scale = app.side.backdrop().colour_scale()
    top = maximum * {"Gy": 1, "mGy": 1e3, "µGy": 1e6}[scale.unit]
    assert scale.levels == pytest.approx((0, top))
    assert sorted(level / top for level, _ in scale.marks) == pytest.approx([0.2, 0.5, 0.8, 0.95])
    draw_slide(app.feature(ExportFeature).targets.main().capture(), Look(True), figure := Figure((13.3, 7.5)))
    bar = next(axes for axes in figure.axes if axes.get_ylabel() == f"Dose ({scale.unit})")
    assert bar.get_ylim() == pytest.approx((0, top))
    assert f"Dose (% of {gray_text(maximum)})" in [axes.get_ylabel() for axes in figure.axes]


def test_a_small_dose_takes_a_prefix_and_a_relative_one_stays_in_percent():
    assert [dose_unit(True, 2, top) for top in (2, 2e-3, 2e-6)] == [("Gy", 1), ("mGy", 1e3), ("µGy", 1e6)]
    assert dose_unit(False, 4, 2) == ("%", 25)


def test_the_depth_doses_caption_keeps_clear_of_a_high_plateau(start):
    app = start(small_scene({"beam.modulation": 5}, inserts=()))
    app.settle()
    app.session.move_crosshair((-0.5, 0, 4))
    view = app.window.pictures.depth_dose
    rendered(view)
    for trace in view.traces(view.curves(), view.palette().text().color()):
        points = zip(view.columns(trace.curve.position), view.rows(trace.values, view.plot_area()), strict=True)
        assert not any(view.caption.contains(QPointF(*point)) for point in points)
    assert QRectF(view.rect()).contains(view.caption)


def test_a_parts_name_in_the_strip_moves_out_from_under_a_label(qapp):
    strip = Strip.through(small_scene(), (0, 0, 4), 0, np.array([[-1.5, 0], [2, 8]]))
    metrics, area = QFontMetrics(QFont()), QRectF(0, 0, 800, 300)
    label = dict(strip.names(metrics, area, []))["Block"]
    moved = dict(strip.names(metrics, area, [label]))["Block"]
    assert not moved.intersects(label)
    x, z = strip.viewport(area).place(np.array(moved.center().toTuple()))
    assert strip.scene.inserts[1].contains(np.array([[x, 0, z]]))


def test_a_brief_label_is_whole_or_absent(qapp):
    label, shown = ElidedLabel("Refined splitting, y = 0.05 cm"), set()
    label.brief = "y = 0.05 cm"
    for width in range(10, 500, 10):
        label.resize(width, 20)
        shown.add(label.shown_text())
    assert shown == {"", label.brief, label.text()}


@pytest.mark.parametrize("is_dark", [False, True])
def test_each_source_of_a_dose_has_its_own_colour(is_dark):
    assert len({source_colour(source, is_dark) for source in SOURCE_NAMES}) == len(SOURCE_NAMES)


def test_a_lessons_slider_starts_at_the_density_of_a_named_material(qapp):
    document = Document(small_scene())
    control = Control(label="Density", key="inserts.1.density", range=(1, 3), step=0.01)
    box = ControlBox(control, document, LatestJobRunner("design", document))
    density = document.scene.inserts[1].matter.density
    assert control.values[box.slider.value()] == pytest.approx(density, abs=0.01)
    assert f"<b>{density:g}" in box.label.text()


def test_several_inserts_say_when_their_materials_differ(app):
    app.document.select(("inserts.0", "inserts.1"))
    assert "materials differ" in app.inspector.summary.text()
    app.document.edit("Edit", {"inserts.1.material": "water"})
    assert "materials differ" not in app.inspector.summary.text()


def test_a_long_caption_in_the_gallery_shrinks_to_stay_on_its_tile(qapp):
    tile = Tile(built_in_lessons()[0])
    metrics = tile.fontMetrics()
    tile.setText("mmmm mmmm mmmm mmmm mmmm mmmm")
    # Three words to a line fit only in smaller type, and three lines would reach the lower edge.
    tile.resize(round(0.9 * metrics.horizontalAdvance("mmmm mmmm mmmm")) + 3 * GAP + 2, 200)
    words = rendered(tile)[-2 * metrics.height() - 2 * GAP + 1 : -3, 12:-12]
    is_inked = np.ptp(words, axis=1).max(axis=1) > 60
    assert np.count_nonzero(np.diff(np.r_[0, is_inked]) == 1) == 2

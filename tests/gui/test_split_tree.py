"""The split tree in the window."""

from collections import deque

import numpy as np
import pytest
from driver import rendered, small_scene
from imageio_ffmpeg import read_frames
from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from pytest import approx

from beamsplit.engine import compute, load_scene
from beamsplit.engine.studies import BeamFollower, depth_dose_of, projected_dose
from beamsplit.engine.transport import VirtualSource
from beamsplit.gui.features.split_tree import SplitTreeFeature
from beamsplit.gui.features.split_tree.dose import BeamDose
from beamsplit.gui.features.split_tree.figure import TreeFigure

AT_THE_EDGE = (-0.25, 7.5)


def traced(app):
    app.wait(lambda: not app.player.runner.is_busy)
    assert app.player.figure, app.player.error
    return app.player.figure.tree


def explanation(app):
    return app.card("Why it splits here").sentence.text()


@pytest.fixture
def app(start):
    app = start(small_scene({"grid.spacing": 0.1, "beam.spacing": 0.1, "collimator.y": [-0.3, 0.3]}))
    app.settle()
    app.workspace("explain")
    app.click(app.side, AT_THE_EDGE)
    assert traced(app).splits
    return app


def test_picking_a_beam_and_a_whole_row(app):
    assert traced(app).branches[0].points[0, 0] == approx(-0.25, abs=0.01)
    assert f"ends as {traced(app).final_beams}" in app.card("Where its particles stop").summary.text()
    app.push(app.window.view_bar.planes.buttons["x-y"])
    app.click(app.side, (1.05, -0.15))
    assert traced(app).branches[0].points[0, :2] == approx((1.05, -0.15), abs=0.01)
    app.push(app.feature(SplitTreeFeature).timeline.shower)
    assert traced(app).original_beams == 30
    app.workspace("explore")
    assert (app.player.figure, app.player.is_playing) == (None, False)


def test_stepping_goes_both_ways_and_has_no_dead_end(app):
    timeline, player = app.feature(SplitTreeFeature).timeline, app.player
    app.push(timeline.shower)
    traced(app)
    first, second, *_ = heights = [step.position[2] for step in player.figure.steps]
    player.seek(1)
    for button, z in (
        (timeline.next, first),
        (timeline.next, second),
        (timeline.previous, first),
        (timeline.previous, heights[-1]),
    ):
        app.push(button)
        assert player.z == approx(z)
        assert f"Split {heights.index(z) + 1} of {len(heights)} at {8 - z:.1f} cm" == timeline.place.text()


def test_playing_scrubbing_and_looping(app):
    feature, player = app.feature(SplitTreeFeature), app.player
    timeline, track = feature.timeline, feature.timeline.track
    player.seek(0)
    before = rendered(feature.strip)
    app.mouse(QTest.mousePress, track, QPoint(5, track.height() // 2))
    QTest.mouseMove(app.window.windowHandle(), track.mapTo(app.window, track.rect().bottomRight()))
    app.mouse(QTest.mouseRelease, track, track.rect().bottomRight())
    assert player.fraction == 1
    assert (np.abs(rendered(feature.strip) - before).max(axis=2) > 30).sum() > 1000
    app.push(timeline.speed)
    assert player.speed == 2
    player.seek(0.98)
    app.push(timeline.play)
    app.wait(lambda: not player.is_playing)
    assert player.fraction == 1
    app.push(timeline.loop)
    player.seek(0.98)
    app.push(timeline.play)
    app.wait(lambda: player.fraction < 0.98 or not player.is_playing)
    assert player.is_playing
    app.push(timeline.play)
    assert not player.is_playing


def test_pointing_in_the_strip_explains_a_split_or_why_there_is_none(app):
    tree, strip = traced(app), app.feature(SplitTreeFeature).strip

    def point_at(event):
        pixel = strip.strip().viewport(strip.area()).pixels(event.position[::2]).round().astype(int).tolist()
        QTest.mouseMove(app.window.windowHandle(), strip.mapTo(app.window, QPoint(*pixel)))
        return explanation(app)

    app.player.seek(1)
    blocked = (branch.blocked_split for branch in tree.branches if branch.blocked_split)
    lonely = max(blocked, key=lambda one: min(np.linalg.norm((one.position - s.position)[::2]) for s in tree.splits))
    assert "It stays whole" in point_at(lonely)
    assert f"It splits into {tree.splits[0].m_x}\u00a0×" in point_at(tree.splits[0])


def test_a_split_for_the_cap_alone_is_not_blamed_on_an_interface(start):
    app = start(load_scene("heterogeneous-proton").with_values({"collimator.y": [-0.3, 0.3], "grid.y": [-1, 1]}))
    app.workspace("explain")
    app.click(app.side, (-3, 8))
    traced(app)
    app.player.seek(1)
    assert "No interface is the cause" in explanation(app)


def test_the_tree_stays_in_a_presentation(app):
    app.keys("F11")
    assert app.player.figure and app.feature(SplitTreeFeature).strip.isVisible()
    assert app.window.right.card_named("Why it splits here")[1].isVisible()


def test_the_tree_follows_edits(app):
    before = traced(app)
    app.drag(app.side, (-1, 6.2), (-1, 4.2))
    after = traced(app)
    assert after.scene == app.scene
    assert [split.position[2] for split in after.splits] != [split.position[2] for split in before.splits]


def test_exporting_the_animation(app, prompts, tmp_path):
    prompts.path = tmp_path / "tree.gif"
    app.menu("File", "Export", "Split tree")
    app.wait(lambda: not app.feature(SplitTreeFeature).exporter.is_busy)
    assert not prompts.asked
    with Image.open(prompts.path) as gif:
        assert gif.n_frames > 20


def test_a_video_holds_the_same_animation(app, prompts, tmp_path):
    prompts.path = tmp_path / "tree.mp4"
    app.menu("File", "Export", "Split tree")
    app.wait(lambda: not app.feature(SplitTreeFeature).exporter.is_busy)
    reader = read_frames(prompts.path)
    details, first = next(reader), np.frombuffer(next(reader), np.uint8)
    last = np.frombuffer(deque(reader, 1)[0], np.uint8)
    assert (details["size"], details["duration"], prompts.asked) == ((1280, 720), approx(9.5, abs=0.3), [])
    assert (np.abs(last.astype(int) - first) > 40).sum() > 10_000


def test_pointing_previews_a_tree_and_leaves_the_chosen_one(app):
    chosen = app.player.figure
    QTest.mouseMove(app.window.windowHandle(), app.side.mapTo(app.window, app.pixel(app.side, (0.95, 3))))
    app.wait(lambda: app.player.preview)
    assert app.player.preview.tree.branches[0].points[0, 0] == approx(0.95, abs=0.06)
    assert (app.player.figure, app.feature(SplitTreeFeature).strip.strip()) == (chosen, app.player.preview.strip)
    QTest.mouseMove(app.window.windowHandle(), app.side.mapTo(app.window, app.pixel(app.side, (2.2, 3))))
    assert app.player.preview is None


def test_a_beam_that_never_splits_has_its_reason_too(app):
    app.click(app.side, (1.25, 3))
    assert not traced(app).splits
    assert "It stays whole, as one ray can stand" in explanation(app)
    assert app.card("Why it splits here").conditions.text().count("✕") >= 1


def test_many_branches_are_drawn_as_a_few_that_keep_the_particles_and_open_smoothly():
    follower = BeamFollower(load_scene("sinus"))
    figure = TreeFigure(follower.follow((-1.05, 0.05)), 0)
    ends, (z, shares) = [line for line in figure.lines if line.is_end], figure.beam.stops
    assert len(ends) < 25 < 90 < len(figure.tree.branches)
    assert sum(line.share for line in ends) == approx(1, abs=1e-4)
    assert sum(line.share * line.stop for line in ends) == approx(z @ shares, abs=1e-3)
    forks, height = (
        np.array([line.places[-1] for line in figure.lines if not line.is_end]),
        np.ptp(figure.strip.extent[0]),
    )
    for line in figure.lines[1:]:
        assert np.abs(forks - line.places[0]).sum(axis=1).min() < 0.003 * height
        assert np.abs(np.diff(line.places[:, 0])).max() < 0.05 * height


def test_the_beams_dose_is_the_engines_for_that_beam_alone():
    scene = load_scene("heterogeneous-carbon").with_values({"grid.y": [-1, 1]})
    at = (-1.45, 0.05)
    sources = (VirtualSource(scene, axis).magnification(scene.collimator.z) for axis in (0, 1))
    x, y = ([factor * (middle - 0.04), factor * (middle + 0.04)] for factor, middle in zip(sources, at, strict=True))
    beam, alone = BeamFollower(scene).follow(at), scene.with_values({"collimator.x": x, "collimator.y": y})
    peaks = {}
    for tree, mode in ((beam.tree, "paper"), (beam.unsplit, "off")):
        dose = compute(alone, mode).dose.sum(axis=1, dtype=float)[::-1]
        peaks[mode] = dose.sum(axis=1).max()
        assert depth_dose_of(tree) == approx(dose.sum(axis=1), abs=0.02 * dose.sum(axis=1).max())
        assert np.abs(projected_dose(tree, 0, np.linspace(-5, 5, 101)) - dose)[60:].max() < 0.12 * dose.max()
    assert BeamDose(TreeFigure(beam, 0)).curves[0].max() == approx(peaks["paper"] / peaks["off"], abs=0.01)
    assert peaks["paper"] < 0.97 * peaks["off"]

"""The switch to the full physics, LET in the window and in what it writes, and the logarithmic scale."""

import numpy as np
from driver import small_scene
from pypdf import PdfReader
from pytest import approx
from tqdm import tqdm

from beamsplit.cli.main import main
from beamsplit.engine import save_scene
from beamsplit.gui.canvas.readings import values_at
from beamsplit.gui.canvas.wash import scale_colours
from beamsplit.gui.features.export import ExportFeature
from beamsplit.gui.features.export.content import Look
from beamsplit.gui.features.scene import SceneFeature

FULL = {"beam.physics": "full"}


def test_a_basic_scene_says_what_let_needs_and_offers_the_switch(start):
    app = start()
    offer, _ = app.feature(SceneFeature).sidebar.full_physics, app.settle()
    app.push(app.window.view_bar.quantities.buttons["let"])
    assert app.side.notice() == "LET needs the full physics."
    app.push(offer)
    assert app.settle().let.max() > 5
    assert (app.side.notice(), offer.isVisible()) == ("", False)
    app.keys("Ctrl+Z")
    assert (app.scene.beam.physics, offer.isVisible()) == ("basic", True)


def test_the_map_the_curves_and_the_read_out_show_the_results_let(start):
    app = start(small_scene(FULL))
    result, point = app.settle(), app.session.view.now.crosshair
    i, j, k = (app.scene.grid.index(axis, point[axis]) for axis in range(3))
    app.push(app.window.view_bar.quantities.buttons["let"])
    shown, curves = app.slices.values(False, 1).values, app.window.pictures.depth_dose
    assert np.array_equal(np.nan_to_num(shown), result.let[:, j])
    assert np.isnan(shown[0]).all()
    line = curves.traces(curves.curves(), "white")[0].values
    assert np.array_equal(np.isnan(line), result.dose[:, j, i] <= 0.02 * result.maximum)
    assert line[k] == result.let[k, j, i]
    assert f"LET {result.let[k, j, i]:.3g} keV/µm" in values_at(app.session, app.slices, 1, point, False)
    (chart,) = app.feature(ExportFeature).targets.main().capture().charts
    assert (chart.y_label, np.nanmax(chart.series[0].y)) == ("LET (keV/µm)", approx(np.nanmax(line)))


def test_a_logarithmic_scale_gives_each_decade_a_quarter_of_the_colours(start):
    app = start(small_scene(FULL | {"collimator.x": [-0.5, 0.5]}))
    result, grid = app.settle(), app.scene.grid
    app.keys("L")
    assert app.slices.levels == approx((1e-4 * result.maximum, result.maximum))
    x, z = grid.centres(0)[grid.index(0, 1.4)], grid.centres(2)[grid.index(2, 4)]
    relative = (
        result.dose[grid.index(2, z), grid.index(1, app.session.view.now.crosshair[1]), grid.index(0, x)]
        / result.maximum
    )
    assert 2e-4 < relative < 0.01
    expected = scale_colours(app.slices.quantity)[round(255 * (1 + np.log10(relative) / 4))]
    assert app.colours(app.side, [(x, z)])[0] == approx(expected, abs=12)
    slide = app.feature(ExportFeature).targets.main().capture()
    assert slide.charts[0].marks[-1].arguments == ("log",)
    assert not slide.image(Look(is_dark=False, has_profiles=True), 40).isNull()
    app.push(app.window.view_bar.quantities.buttons["difference"])
    assert not app.slices.quantity.is_logarithmic


def test_the_report_has_let_and_the_energy(qapp, tmp_path, monkeypatch):
    monkeypatch.setattr(tqdm, "monitor_interval", 0)
    target = {"shape": "sphere", "center": [0, 0, 4], "diameter": 1.5, "target": True}
    save_scene(small_scene(FULL | {"beam.energy": 80}, [target]), tmp_path / "scene.toml")
    assert main(["report", str(tmp_path / "scene.toml"), "-o", str(tmp_path / "report.pdf")]) == 0
    words = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages)
    for part in (
        "The linear energy transfer",
        "The target's dose-averaged LET is",
        "80 MeV/u",
        "from the energy 5.21 cm",
    ):
        assert part in words

"""Ordinary tables and scans that are easy to misread, through the commands that a user would type."""

import numpy as np
import pytest
from support import CHECKOUT

from beamsplit.cli.main import main
from beamsplit.engine import compute, load_result, load_scene
from beamsplit.engine.api import load_curve
from beamsplit.engine.physics import distal_depth
from beamsplit.engine.studies import overlay_on

CASES = CHECKOUT / "tests" / "data" / "cases"
AS_A_TABLE = ["--set", "beam.depth_dose_unit=mm", "beam.depth_dose_columns=[3, 4]"]


@pytest.mark.parametrize(
    ("case", "options", "r80", "warning"),
    [
        ("giraffe-csv", [], 7.80, ""),
        ("iba-rfa300", [], 7.80, ""),
        ("snc-snctxt", [], 7.80, ""),
        ("table-depths-all-negative", [], 7.80, "their sign was reversed"),
        ("table-negative-depths-dropped", [], 7.80, "rows with dose lie above depth 0, up to -2.2 cm"),
        ("topas-csv-bin-index", [], 7.76, "40 bins of 0.25 cm along Z"),
        ("topas-csv-bin-index", AS_A_TABLE, 7.76, "fixes its own unit and columns"),
    ],
)
def test_the_range_of_a_depth_dose(tmp_path, capsys, case, options, r80, warning):
    assert main(["run", str(CASES / case / "scene.toml"), "-o", str(tmp_path / "d.npz"), *options]) == 0
    result = load_result(tmp_path / "d.npz")
    assert load_curve(result.scene.beam).range == pytest.approx(r80, abs=0.011)
    depths = 18 - result.scene.grid.centres(2)[::-1]
    assert distal_depth(depths, result.dose.sum(axis=(1, 2))[::-1]) == pytest.approx(r80, abs=0.1)
    about_the_file = [one for one in result.warnings if case in one]
    assert bool(about_the_file) == bool(warning)
    assert warning in " ".join(about_the_file)
    assert warning in capsys.readouterr().err


@pytest.mark.parametrize(
    ("case", "along", "reach", "offset", "half_width"),
    [
        ("opg-plane-axes-swapped", "y", 4, (0, 0), 2),
        ("scan-diagonal-as-x", "diagonal", 5.657, (0, 0), 3 * 2**0.5),
        ("scan-offset-lost", "x", 4, (0, 1.5), 3),
    ],
)
def test_the_line_of_a_profile(qapp, tmp_path, case, along, reach, offset, half_width):
    path = CASES / case / "scene.toml"
    scene = load_scene(path)
    compared = overlay_on(compute(scene), scene.scans[0], 0).comparison
    assert (compared.scan.along, compared.scan.depth, compared.scan.offset) == (along, 2, offset)
    assert compared.position[[0, -1]] == pytest.approx([-reach, reach], abs=1e-3)
    assert np.interp(-half_width, compared.position, compared.measured / compared.measured.max()) == pytest.approx(0.5)
    assert ("2D plane" in " ".join(compared.notes)) == case.startswith("opg")
    assert main(["report", str(path), "-o", str(tmp_path / "r.pdf")]) == 0
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")

"""Calibration tables whose headings or shapes say something other than HU and stopping power."""

import numpy as np
import pytest

from beamsplit.engine import InputError
from beamsplit.engine.io.ct_table import load_table

ROWS = "-1000,0.001\n0,1\n1500,1.9\n"


def table(folder, text, name="table.csv"):
    (folder / name).write_text(text, "utf-8")
    return load_table(str(folder / name))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("HU,RSP\n" + ROWS, ""),
        ("# from densities and I-values\nHU,Stopping power ratio\n" + ROWS, ""),
        ("HU,Density,RED,SPR\n-1000,0.001,0.001,0.001\n0,1,1,1\n1500,2.1,2,1.9\n", ""),
        ("SPR,Material,CT number\n0.001,1,-1000\n1,2,0\n1.9,3,1500\n", ""),
        ("HU,Relative electron density\n" + ROWS, "electron density"),
        ("CT-Zahl,Dichte\n" + ROWS, "mass density"),
        ("# ====\n# HU\tdensity g/cm3\n# ====\n" + ROWS.replace(",", "\t"), "mass density"),
        ("# Conversion to electron density\n" + ROWS, "electron density"),
        ("HU,RelElecDens\n" + ROWS, "electron density"),
        ("CT値,相対電子密度\n" + ROWS, "electron density"),
        ("HU,Density (not SPR)\n" + ROWS, "names both"),
        ("HU,Gęstość\n" + ROWS, "does not name stopping power"),
        ("HU,value\n" + ROWS, ""),
        ("HU,RSP error\n" + ROWS, "uncertainty"),
        (ROWS + "# in g/cm3\n", "a comment below the heading names mass density"),
        ("Upper HU,RSP\n" + ROWS, "one end of intervals"),
        ("HU,RSP\n" + ROWS + "3000,27\n", "far more than bone"),
        ("for,HU,RSP\nA,-1000,0.001\nB,-500,0.5\nA,0,1\nB,500,1.3\nA,1500,1.9\nB,2000,2.2\n", "2 groups"),
        ("HU,rho (kg/m3)\n-1000,1\n0,1000\n1500,1900\n", "divided by 1000"),
        ("HU,RSP (%)\n-1000,0.1\n0,100\n1500,190\n", "divided by 100"),
        ("HU,RSP\n-1000,0.001\n0,1\n1500,1.9\n1500,3\n2000,3\n", "steps"),
    ],
)
def test_a_table_is_read_with_a_note_on_what_is_unusual(tmp_path, text, note):
    found = table(tmp_path, text)
    assert found.density(np.array([-1000, 0, 500])) == pytest.approx([0.001, 1, 1.3], abs=1e-5)
    assert note in " ".join(found.notes) and bool(found.notes) == bool(note)


def test_the_name_of_a_file_without_headings_counts(tmp_path):
    assert "mass density" in table(tmp_path, ROWS, "HU_Density_Conversion.txt").notes[0]


def test_a_table_per_mass_is_known_by_its_air_and_its_bone(tmp_path):
    air, bone = table(tmp_path, "HU,SPR\n-1000,0.88\n0,1\n1000,0.93\n").notes
    assert "0.88 at -1000 HU" in air and "0.93 at 1000 HU" in bone


def test_a_table_that_ends_in_soft_tissue_is_warned_of(tmp_path):
    assert "short of bone" in table(tmp_path, "HU,RSP\n-1000,0.001\n0,1\n100,1.07\n").notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("HU,Material\n-1000,1\n0,2\n1500,3\n", "materials"),
        ("-1000 1\n-100 2\n0 3\n100 4\n1500 5\n", "indices"),
        ("HU,Zeff\n-1000,7.6\n0,7.4\n1500,13\n", "properties"),
        ("HU,Stopping power (MeV/cm)\n-1000,0.01\n0,7.3\n1500,12\n", "relative to water"),
        ("HU,RSP/density\n" + ROWS, "per length"),
        ("HU,RSP\n300,0.3\n1000,1\n2500,1.7\n", "subtract 1000"),
        ("iv:Ge/Patient/SchneiderHounsfieldUnitSections = 3 -1000 0 2996\n", "TOPAS"),
    ],
)
def test_a_table_of_something_else_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        table(tmp_path, text)

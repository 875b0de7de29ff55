"""Tables that are not one simple curve: each is read rightly, and says what was changed."""

import numpy as np
import pytest
from scan_files import mcc, mcc_scan, rows_of, saved
from support import shared, tank

from beamsplit.engine import InputError
from beamsplit.engine.api import load_curve
from beamsplit.engine.io import AmbiguousTable, read_depth_dose, read_scans
from beamsplit.engine.model import ScanOverlay
from beamsplit.engine.studies import keys_for_measured_curve, load_scan

DEPTH = np.array([0, 10, 20, 30, 40, 50, 60, 70, 74, 76, 78, 80, 82, 85])
DOSE = np.array([25, 26, 27, 29, 31, 35, 41, 58, 85, 100, 80, 30, 4, 0.5])
X, PROFILE = np.arange(-40, 41, 10), np.array([2, 50, 98, 100, 100, 97, 90, 45, 1.5])
XYZ = "x (mm),y (mm),depth (mm),dose\n"


def rows(*columns):
    return rows_of(",".join(["{}"] * len(columns)), *columns)


def table(*columns):
    return "depth (mm),dose\n" + rows(*columns)


def curve_of(path, **keys):
    changes = {f"beam.depth_dose_{key}": value for key, value in keys.items()}
    return load_curve(tank({"beam.depth_dose": str(path), "beam.range": None} | changes).beam)


def overlaid(folder, text, **keys):
    return load_scan(ScanOverlay(file=str(saved(folder, text)), **keys), 0)


READINGS = {
    "plain": (table(DEPTH, DOSE), ""),
    "shuffled": (table(*np.array([DEPTH, DOSE])[:, np.random.default_rng(1).permutation(14)]), ""),
    "negative depths": (table(-DEPTH, DOSE), "sign was reversed"),
    "negative x": ("x (mm),dose\n" + rows(-DEPTH, DOSE), "sign was reversed"),
    "negative charge": (table(DEPTH, -1e-9 * DOSE), "readings are negative"),
    "both negative": (table(-DEPTH, -DOSE), "readings are negative"),
    "negative charge in an .mcc": (mcc(mcc_scan("PDD", DEPTH, -DOSE)), "readings are negative"),
    "isocentre in the plateau": (table(DEPTH - 22, DOSE), "surface was taken to be at -2.2 cm"),
    "isocentre in the middle": (table(DEPTH - 42, DOSE), "surface was taken to be at -4.2 cm"),
    "isocentre in the middle of an .mcc": (mcc(mcc_scan("PDD", DEPTH - 42, DOSE)), "to be at -4.2 cm"),
    "isocentre at the peak": (table(DEPTH - 76, DOSE), "surface was taken to be at -7.6 cm"),
    "isocentre beyond the end": (table(DEPTH - 100, DOSE), "surface was taken to be at -10 cm"),
    "upwards from the isocentre": (table(42 - DEPTH, DOSE), "sign was reversed"),
    "height above the floor": (table(180 - DEPTH, DOSE), "counted back from 18 cm"),
    "start above the water": (table([-3, *DEPTH], [24, *DOSE]), "taken to be above the surface"),
    "empty air above the water": (table([-30, -1, *DEPTH], [0, 0, *DOSE]), ""),
    "there and back": (table(DEPTH, DOSE) + rows(DEPTH[::-1], 1.01 * DOSE[::-1]), "differ by 1.0 %"),
    "twice": (table(DEPTH, DOSE) + rows(DEPTH, DOSE), "2 times, the second time from line 16"),
    "coarse, then fine": (
        table(DEPTH[[*range(8), 11, 13]], DOSE[[*range(8), 11, 13]]) + rows(DEPTH[7:], DOSE[7:]),
        "merged",
    ),
    "one repeat": (table([0, *DEPTH], [45, *DOSE]), "20.0 % of the maximum, as on lines 2 and 3"),
    "footer of numbers": (table(DEPTH, DOSE) + "14,70\n", "line 16 is out of order"),
    "count above the data": ("# depths in mm\n14,2\n" + rows(DEPTH, DOSE), "line 2 is out of order"),
    "offset": (table([*DEPTH, 90], [*DOSE, -3]), "down to -3.0 % of the maximum) count as 0"),
    "only the peak": (table(DEPTH[6:], DOSE[6:]), "begins at a depth of 6 cm"),
    "jitter beside it": (XYZ + rows(np.arange(14) % 2 / 10, 0, DEPTH, DOSE), ""),
    "units in cells": ("depth,dose\n" + rows_of("{} mm,{} cGy", DEPTH, DOSE), ""),
    "units without a header": (rows_of("{}cm\t{} %", DEPTH / 10, DOSE).replace(".", ","), ""),
    "units between blanks": ("Protons\n" + rows_of("{} mm {} nC", DEPTH, DOSE), ""),
    "a lost reading": (table(DEPTH, np.where(DEPTH == 30, 0, DOSE)), "value 0 on line 5 is far from both"),
    "a mark for no reading": (table(DEPTH, np.where(DEPTH == 30, -999, DOSE)), "-999 on line 5 looks like a mark"),
    "two detectors": ("by,depth (mm),dose\n" + rows("A", DEPTH, DOSE) + rows("B", DEPTH, DOSE), "such as 'A' and 'B'"),
    "regions of one curve": ("part,depth (mm),dose\n" + rows(["plateau"] * 7 + ["peak"] * 7, DEPTH, DOSE), ""),
    "a residual energy": ("energy,depth (mm),dose\n" + rows([90] * 4 + [50] * 4 + [0] * 6, DEPTH, DOSE), ""),
    "LET": ("depth (mm),dose-averaged LET\n" + rows(DEPTH, DOSE), "suggests another quantity"),
    "dose per fluence": ("depth (mm),dose per fluence\n" + rows(DEPTH, DOSE), ""),
    "plastic": ("depth in PMMA (mm),dose\n" + rows(DEPTH, DOSE), "not scaled to water"),
    "edges of bins": ("z_low (mm),dose\n" + rows(DEPTH, DOSE), "edges of bins"),
    "from the surface": ("depth from surface (mm),dose\n" + rows(DEPTH, DOSE), ""),
    "another unit above": ("# depths in cm\n" + table(DEPTH, DOSE), "names cm, but the positions were read in mm"),
    "an offset above": ("Offset [mm]: 19.8\n" + table(DEPTH, DOSE), "'Offset [mm]: 19.8' was not applied"),
    "no offset above": ("Offset [mm]: 0.0\n" + table(DEPTH, DOSE), ""),
    "a Peakfinder's table": ("PTW PEAKFINDER\n" + table(DEPTH, DOSE), "include the windows"),
    "some percent signs": (table(DEPTH, DOSE).replace(",25.0", ",25%"), "line 2 has a percent sign"),
    "an emptied row": (table(DEPTH, DOSE).replace("30,29.0", ","), "between lines 4 and 6 are empty"),
    "a row that is left out": (table(DEPTH, DOSE).replace("30,29", "#30,29"), ""),
    "a unit in Chinese": ("深度(毫米),剂量\n" + rows(DEPTH, DOSE), ""),
    "a title with units": ("10 cm,100 MeV\n" + table(DEPTH, DOSE), ""),
}


@pytest.mark.parametrize("name", READINGS)
def test_the_beam_gets_the_range_and_the_cause(tmp_path, name):
    text, note = READINGS[name]
    curve = curve_of(saved(tmp_path, text))
    assert curve.range == pytest.approx(7.8, abs=0.011)
    assert bool(curve.notes) == bool(note)
    assert note in " ".join(curve.notes)


@pytest.mark.parametrize(
    "text",
    [
        table(DEPTH, DOSE) + rows(DEPTH / 2, DOSE),
        table(DEPTH, DOSE) + "\n# back\n" + rows(DEPTH[::-1] / 2, DOSE[::-1]),
    ],
    ids=["one after the other", "there and back"],
)
def test_two_curves_are_not_merged(tmp_path, text):
    path = saved(tmp_path, text)
    with pytest.raises(AmbiguousTable, match=r"holds 2 depth doses.*1 \(depth dose, lines 2 to 15\)"):
        curve_of(path)
    assert [curve_of(path, scan=n).range for n in (1, 2)] == pytest.approx([7.8, 3.9], abs=0.011)


def test_energies_are_told_apart_by_their_column_however_close_they_are(tmp_path):
    both = np.column_stack([DEPTH, DEPTH + 0.5]).ravel()
    path = saved(tmp_path, "Energy (MeV),depth (mm),dose\n" + rows([100, 100.4] * 14, both, np.repeat(DOSE, 2)))
    with pytest.raises(AmbiguousTable, match=r"2 \(depth dose, '100.4'"):
        read_depth_dose(path, None, None, None, None)
    np.testing.assert_allclose([10 * scan.position for scan in read_scans(path).scans], [DEPTH, DEPTH + 0.5])


def test_like_profiles_are_told_apart_by_their_direction(tmp_path):
    text = "axis,position (mm),dose\n" + rows("inline", X, PROFILE) + rows("crossline", X, PROFILE + 1)
    assert [scan.value.max() for scan in read_scans(saved(tmp_path, text)).scans] == [100, 101]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (table(DEPTH, np.where(DEPTH == 30, 290, DOSE)), "290 on line 5 is far from both"),
        (table(DEPTH, DOSE) + rows(DEPTH + 100, DOSE), "rises again at 14 cm"),
        (table(DEPTH, DOSE) + "150,40\n", "rises again at 15 cm"),
        (table([*range(9), 50], [30] * 9 + [0]), "no rows between 0.8 and 5 cm"),
        (table(DEPTH, DOSE) + rows(DEPTH[7:-1] + 0.5, DOSE[7:-1]), "differ by 12.5 %"),
    ],
    ids=["slipped point", "second peak", "footer in order", "gap", "shifted pass"],
)
def test_rows_that_move_the_range_are_pointed_out(tmp_path, text, note):
    assert note in " ".join(read_depth_dose(saved(tmp_path, text), None, None, None, None).notes)


def test_a_title_that_names_the_other_direction_is_pointed_out(tmp_path):
    assert "says Inline" in overlaid(tmp_path, "Inline scan\nx (mm),dose\n" + rows(X, PROFILE)).notes[0]


def test_curves_that_take_turns_are_not_averaged(tmp_path):
    text = table(np.repeat(DEPTH, 2), np.column_stack([DOSE, DOSE / 2]).ravel())
    np.testing.assert_array_equal([scan.value for scan in read_scans(saved(tmp_path, text)).scans], [DOSE, DOSE / 2])


def test_two_curves_sorted_together_are_pointed_out(tmp_path):
    text = table(np.column_stack([DEPTH, DEPTH + 1]).ravel(), np.column_stack([DOSE, DOSE / 3]).ravel())
    assert "jump up and down" in overlaid(tmp_path, text).notes[0]


@pytest.mark.parametrize("text", ["bin,dose\n" + rows(range(14), DOSE), rows(0, 0, range(14), DOSE)])
def test_bin_numbers_are_pointed_out(tmp_path, text):
    columns = (1, 2) if text.startswith("bin") else (3, 4)
    assert "numbers of bins" in curve_of(saved(tmp_path, text), unit="cm", columns=columns).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depth,dose\n0 mm,1\n5 mm,3\n1 cm,0\n", "line 4: column 1 changes from mm to cm"),
        ("depth (cm),dose\n0 mm,1\n5 mm,3\n9 mm,0\n", "names both cm and mm"),
        (table(DEPTH, DOSE) + table(DEPTH, DOSE), "line 16: .*If a second curve begins here"),
        (XYZ + rows(DEPTH, DEPTH, 20, DOSE), "profiles, but no depth dose"),
        (XYZ + rows(DEPTH, 0, DEPTH, DOSE), "not lie on one line .* x by 85 mm"),
        (XYZ + rows([*X[:8], "NaN"], X, 20, PROFILE), "line 10: column 1 lacks its x"),
        ("depth (mm),field,reference signal\n" + rows(DEPTH, DOSE, 50 + DEPTH % 3), "several columns could be"),
        ("depth (mm x 10),dose\n" + rows(10 * DEPTH, DOSE), "names no unit"),
        (table(DEPTH, DOSE) + "90*,0.1*\n", r"line 16: column 1 holds '90\*'"),
        (table(X, PROFILE), "profiles, but no depth dose"),
    ],
)
def test_what_is_refused_as_the_beam(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        curve_of(saved(tmp_path, text))


@pytest.mark.parametrize(("name", "surface"), [("mono", -2.25), ("sobp", -10.25)])
@pytest.mark.parametrize("code", ["sh12a", "topas"])
def test_real_depths_from_the_isocentre_count_from_the_first_bin(name, surface, code):
    path = shared(f"data/plans/{name}/{code}_dose.dat")
    z, dose = np.loadtxt(path, usecols=(0, 1), unpack=True)
    peak = dose.argmax()
    curve = curve_of(path, unit="cm", columns=(1, 2))
    expected = np.interp(-0.8, -np.minimum.accumulate(dose[peak:]) / dose[peak], z[peak:]) - surface
    # The rows are the centres of bins of 1 mm, and TOPAS left the first one of the single peak empty.
    assert curve.range == pytest.approx(expected - (0.05 if dose[0] else 0.1), abs=0.01)
    assert (name, code) != ("mono", "sh12a") or expected == pytest.approx(17.35, abs=0.01)
    assert "count from the isocentre" in curve.notes[0]


WOBBLE = np.resize([0.8, -0.8, 0], 9)


@pytest.mark.parametrize(
    ("text", "along", "depth", "offset", "stretch", "note"),
    [
        (XYZ + rows(X, X, 20, PROFILE), "diagonal", 2, (0, 0), 2**0.5, ""),
        (XYZ + rows(X, -0.75 * X, 20, PROFILE), "antidiagonal", 2, (0, 0), 1.25, ""),
        (XYZ + rows(X, X + 10, 20, PROFILE), "diagonal", 2, (-0.5, 0.5), 2**0.5, ""),
        ("x (mm),y (cm),dose\n" + rows(X, X / 10, PROFILE), "diagonal", None, (0, 0), 2**0.5, ""),
        (XYZ + rows(15 + WOBBLE / 8, X, 20 + WOBBLE / 4, PROFILE), "y", 2, (1.5, 0), 1, ""),
        (XYZ + rows(X, 15 + WOBBLE, 20, PROFILE), "x", 2, (0, 1.5), 1, "stray up to 0.8 mm"),
        (XYZ + rows(X, np.resize(["15", "15.0"], 9), 20, PROFILE), "x", 2, (0, 1.5), 1, ""),
        (XYZ + rows(X, 0, -20, PROFILE), "x", 2, (0, 0), 1, "taken to lie below the surface"),
    ],
)
def test_the_other_coordinates_place_a_profile(tmp_path, text, along, depth, offset, stretch, note):
    scan = overlaid(tmp_path, text)
    assert (scan.along, scan.depth, scan.offset, len(scan.notes)) == (along, depth, offset, bool(note))
    assert note in "".join(scan.notes)
    np.testing.assert_allclose([10 * np.diff(scan.position) / stretch, scan.value[1:]], [np.diff(X), PROFILE[1:]])


def test_each_line_of_a_table_is_a_scan(tmp_path):
    text = XYZ + rows(X, 0, 20, PROFILE) + rows(X, 0, 25, PROFILE) + rows(0, -X, 25, PROFILE) + rows(0, 0, DEPTH, DOSE)
    path = saved(tmp_path, text)
    found = [(scan.along, scan.depth, scan.value.size) for scan in read_scans(path).scans]
    assert found == [("x", 2, 9), ("x", 2.5, 9), ("y", 2.5, 9), ("depth", None, 14)]
    assert curve_of(path).range == pytest.approx(7.8, abs=0.011)


def test_profiles_side_by_side_are_no_diagonal(tmp_path):
    text = "x (mm),dose x,y (mm),dose y\n" + rows(X, PROFILE, X, PROFILE / 2)
    scans = [overlaid(tmp_path, text, columns=columns) for columns in ((1, 2), (3, 4))]
    assert [(scan.along, scan.position[-1], scan.notes) for scan in scans] == [("x", 4, ()), ("y", 4, ())]


def test_an_unnamed_second_coordinate_is_pointed_out(tmp_path):
    scan = overlaid(tmp_path, rows(X, -X, 20, PROFILE), columns=(1, 4), unit="mm", along="x")
    assert "Column 2 changes in step" in scan.notes[0]


def test_an_overlay_is_turned_unless_the_user_has_flipped_it(tmp_path):
    np.testing.assert_allclose(10 * overlaid(tmp_path, table(-DEPTH, DOSE)).position, DEPTH)
    np.testing.assert_allclose(10 * overlaid(tmp_path, table(-DEPTH, DOSE), flip=True).position, -DEPTH[::-1])


def test_an_overlay_keeps_its_depths_and_gives_the_beam_the_range_that_it_shows(tmp_path):
    scan = overlaid(tmp_path, table(DEPTH - 22, DOSE))
    assert (scan.position[0], len(scan.notes)) == (-2.2, 1)
    assert "scans.0.shift" in scan.notes[0]
    assert keys_for_measured_curve(ScanOverlay(file="a.csv"), scan)["beam.range"] == 5.6
    assert not overlaid(tmp_path, table(DEPTH - 22, DOSE), shift=2.2).notes

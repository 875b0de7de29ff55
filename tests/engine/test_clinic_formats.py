"""The files of IBA, Sun Nuclear and TOPAS as scans, and the refusal by name of those that are not read."""

import gzip
import re

import numpy as np
import pytest
from scan_files import BRAGG, DEPTH, LATERAL, PROFILE, accept_table, giraffe, rfa300, saved, snctxt, topas_curve
from support import CHECKOUT, shared

from beamsplit.engine import InputError
from beamsplit.engine.io import is_scan_file, read_depth_dose, read_scans

PDD, INLINE = (4, 0, DEPTH, BRAGG), (-5, LATERAL, 25, PROFILE)
TANKS = {
    "rfa300": rfa300(("DPT", *PDD), ("PRO", *INLINE)),
    "snctxt": snctxt(PDD, INLINE),
    "accept": accept_table(PDD, INLINE),
}
SPELLINGS = {
    "clean": lambda text: text,
    "capitals": str.upper,
    "empty lines": lambda text: text.replace("\n", "\r\n\r\n"),
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: text.replace("\t", ";").replace("\n", ";;\n"),
    "a title": lambda text: "Measured by Müller\n" + text,
}
BINS = [1.0, 1.1, 1.2, 1.4, 2.0, 4.0, 1.0, 0.0]
OPG = (CHECKOUT / "tests/data/cases/opg-plane-axes-swapped/plane.opg").read_text()


def scans_in(folder, text, **settings):
    return read_scans(saved(folder, text), **settings).scans


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("kind", TANKS)
def test_water_tanks(tmp_path, kind, spelling):
    depth_dose, profile = scans_in(tmp_path, SPELLINGS[spelling](TANKS[kind]))
    assert (depth_dose.along, depth_dose.offset, depth_dose.notes) == ("depth", (0.4, 0), ())
    assert (profile.along, profile.depth, profile.offset) == ("y", 2.5, (-0.5, 0))
    np.testing.assert_allclose([10 * depth_dose.position, depth_dose.value], [DEPTH, BRAGG])
    np.testing.assert_allclose([10 * profile.position, profile.value], [LATERAL, PROFILE], atol=1e-12)
    assert is_scan_file(tmp_path / "scan.txt")


def test_a_null_character_in_a_sun_nuclear_setting(tmp_path):
    assert len(scans_in(tmp_path, TANKS["snctxt"].replace("END SCAN", "Offset Axis\t\0\nEND SCAN"))) == 2


def test_a_scene_that_read_a_sun_nuclear_file_as_a_table_still_works(tmp_path):
    (scan,) = scans_in(tmp_path, snctxt(PDD), unit="cm", columns=(4, 5))
    np.testing.assert_allclose([10 * scan.position, scan.value], [DEPTH, BRAGG])


def test_a_real_rfa300_file():
    scans = read_scans(shared("data/scans/rfa300_photons.asc")).scans
    assert [scan.along for scan in scans] == [*"yyxxyxyxy", "diagonal", *"xy", "depth", "antidiagonal", "x"]
    assert [scan.depth for scan in scans[:4]] == pytest.approx([3, 10, 3, 10], abs=0.011)
    widths = [np.ptp(scan.position[scan.value > scan.value.max() / 2]) for scan in scans[:4]]
    assert widths == pytest.approx([10.3, 11, 10.3, 11], abs=0.15)
    assert scans[12].position[[0, -1]] == pytest.approx([0, 30])


@pytest.mark.parametrize("spelling", [*SPELLINGS.values(), lambda text: text.replace(";", ",").replace("\n", ",,\n")])
def test_a_multilayer_chamber_gives_each_curve_and_no_raw_sample(tmp_path, spelling):
    scans = scans_in(tmp_path, spelling(giraffe(DEPTH, BRAGG, np.multiply(BRAGG, 1000)) + giraffe(DEPTH, BRAGG)))
    np.testing.assert_allclose([scan.value / scan.value[0] for scan in scans], [BRAGG] * 3)
    np.testing.assert_allclose([10 * scan.position for scan in scans], [DEPTH] * 3)


@pytest.mark.parametrize(
    "text",
    [
        topas_curve(BINS),
        topas_curve(BINS[::-1]),
        topas_curve(BINS[::-1], "Y"),
        topas_curve(BINS, quantity="EnergyDeposit ( MeV )"),
        topas_curve(BINS, bins=["R in 1 bin of 4 cm", "Phi in 1 bin of 360 deg", "Z in 8 bins of 5 mm"]),
    ],
    ids=["towards +z", "towards -z", "towards -y", "energy", "cylinder"],
)
def test_a_topas_depth_dose_counts_from_the_entrance_to_the_centres_of_its_bins(tmp_path, text):
    scan = read_depth_dose(saved(tmp_path, text), None, None, None, None)
    np.testing.assert_allclose([scan.position, scan.value], [np.arange(0.25, 4, 0.5), BINS], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Uniformity calibration applied: no\n" + giraffe(DEPTH, BRAGG), "differ in their sensitivity"),
        ("Channel numbers (disabled): 4;5\n" + giraffe(DEPTH, BRAGG), "is '4;5'"),
        ("Build-up thickness: 0.5 [cm]\n" + giraffe(DEPTH, BRAGG), "nothing was added"),
        ("Build-up thickness: 0 [cm]\nChannel numbers (disabled): \n" + giraffe(DEPTH, BRAGG), ""),
        (TANKS["rfa300"].replace("%SCN", "%BUP 200\n%SCN"), "%BUP"),
        ('# Filtered by: OnlyIncludeParticlesNamed = 1 "proton"\n' + topas_curve(BINS), "only a part of the dose"),
        (re.sub(r"\]:\s+Inline", "]:\tInline", TANKS["accept"]), ""),
    ],
    ids=["uniformity", "channels", "build-up", "none", "RFA300", "TOPAS", "heading beside Points"],
)
def test_a_setting_that_casts_doubt_on_a_curve_is_named(tmp_path, text, note):
    notes = " ".join(scans_in(tmp_path, text)[0].notes)
    assert note in notes and bool(notes) == bool(note)


def test_a_topas_profile_is_centred(tmp_path):
    (scan,) = scans_in(tmp_path, topas_curve(PROFILE, "X"))
    assert (scan.along, scan.position.tolist()) == ("x", [-1, -0.5, 0, 0.5, 1])


def test_a_binary_topas_scorer(tmp_path):
    saved(tmp_path, topas_curve(BINS).partition("0, 0, 0")[0], "dose.binheader")
    np.array(BINS, "<f8").tofile(tmp_path / "dose.bin")
    assert read_scans(tmp_path / "dose.bin").scans[0].value.tolist() == BINS


def test_a_real_topas_depth_dose():
    path = shared("data/doses/topas_dose.csv")
    scan = read_depth_dose(path, None, None, None, None)
    np.testing.assert_allclose(scan.value, np.loadtxt(path, delimiter=",")[:, 3], rtol=1e-6)
    assert scan.position[[0, -1]] == pytest.approx([0.05, 29.95])


def test_a_plane_gives_its_central_profiles(tmp_path):
    in_x, in_y = scans_in(tmp_path, OPG)
    assert (in_x.along, in_x.value[1], in_y.along, in_y.value[2]) == ("x", 500, "y", 500)
    assert "2D plane" in in_x.notes[0]


def test_the_columns_of_a_matrix_are_profiles_in_y(tmp_path):
    text = "y\\x,2,0,-1\n-1,1,2,3\n0,4,5,6\n1,7,8,9\n"
    (scan,) = scans_in(tmp_path, text, columns=(1, 2), unit="cm")
    assert (scan.along, scan.offset, scan.position[0], scan.value.tolist()) == ("y", (2, 0), -1, [1, 4, 7])
    assert [scan.value.tolist() for scan in scans_in(tmp_path, text)] == [[6, 5, 4], [2, 5, 8]]
    with pytest.raises(InputError, match=r"2D plane.*reference dose"):
        scans_in(tmp_path, text, columns=(2, 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TANKS["rfa300"].replace(":EOM", "#", 1), "lacks its :EOM"),
        (TANKS["rfa300"].rpartition(":EOM")[0], "ends before the last scan's :EOM"),
        (TANKS["rfa300"].replace("DPT", "MTX"), "RFA300 measurement is a matrix"),
        (TANKS["snctxt"].rpartition("END DOSE")[0], "ends before END DOSE TABLE"),
        (TANKS["snctxt"].rpartition("BEGIN SCAN")[0], "ends before scan 2 of the 2"),
        (TANKS["snctxt"].replace("\t1.25", ""), "line 10: .* must be 4 numbers"),
        (TANKS["accept"].replace("1.25", "NaN"), "line 7: 'NaN' is not"),
        (giraffe(DEPTH, BRAGG[:-1]), "line 9: 5 readings do not fit 6 depths"),
        (giraffe(DEPTH, BRAGG).replace("Curves: 1", "Curves: 2"), "ends before the Curve gains of curve 2"),
        (topas_curve(BINS).replace("X in 1", "X in 5"), "TOPAS scorer has 5 × 1 × 8 bins.*reference dose"),
        (topas_curve(BINS, quantity="ProtonLET ( MeV/mm/(g/cm3) )"), "TOPAS scorer holds ProtonLET"),
        (topas_curve(BINS).replace("0.5 cm", "1e308 cm", 1), "impossible width"),
        (OPG, "profiles, but no depth dose"),
    ],
    ids=lambda value: value[-20:].encode("ascii", "ignore").decode().strip(),
)
def test_damaged_or_unsuitable_files(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_depth_dose(saved(tmp_path, text), None, None, None, None)


@pytest.mark.parametrize(
    ("name", "data", "kind"),
    [
        ("a.rfb", b"\x0eVersion:6.6\0\1\0\0\2", r"OmniPro-Accept \.rfb.*ASCII"),
        ("a.opab", b"PK\3\4\0\0\1", r"\.opab"),
        ("a.txt", b'<?xml version="1.0"?>\n<snc_fileexport>', r"\.sncxml"),
        ("a.dat", b"\1\0MEPHYSTO\0\2\0", "Mephysto"),
        ("a.xml", b'<?xml version="1.0"?>\n<Device>PEAKFINDER</Device>', "Peakfinder"),
        ("a.txt", b"PeakScan\nNo points\n", "Peakfinder"),
        ("a.csv", bytes(128) + b"DICM\2\0", "DICOM"),
        ("a.csv", b"%PDF-1.4\n1 0 obj\n2 0 obj\n", "PDF"),
        ("a.csv", gzip.compress(b"1,2\n", mtime=0), "compressed"),
        ("a.csv", b"PK\3\4\0\0\1", "ZIP"),
        ("a.prm", b"Collector Model:\tIC PROFILER\nData:\t0\t1\t2\n", "IC Profiler"),
    ],
)
def test_a_known_format_is_refused_by_its_name(tmp_path, name, data, kind):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"this is [^:]*{kind}"):
        read_scans(tmp_path / name)

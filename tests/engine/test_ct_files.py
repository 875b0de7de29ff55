"""DICOM series, NRRD volumes and HU tables, as they come."""

import bz2
import gzip
import pickle
import shutil
import tracemalloc

import nrrd
import numpy as np
import pydicom
import pytest
import scanner
from scanner import MIDDLE, phantom, scan
from support import shared, tank

from beamsplit.engine import InputError
from beamsplit.engine.analysis import volume_warnings
from beamsplit.engine.io import SeveralSeries, open_image, table_for
from beamsplit.engine.io.ct_table import load_table
from beamsplit.engine.physics import MATERIALS
from beamsplit.engine.physics.calibration import scattering_of
from beamsplit.engine.transport import PlacedVolume


def centres(image):
    x, y, z = ((faces[:-1] + faces[1:]) / 2 for faces in image.faces)
    return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1)


def is_the_phantom(image):
    return (image.values == 1525).any() and np.array_equal(image.values, phantom(centres(image)))


@pytest.mark.parametrize("pose", ["SUPINE", "PRONE", "FEET_FIRST", "FEET_FIRST_PRONE", "ON_ITS_SIDE", "SAGITTAL"])
def test_every_voxel_is_where_it_was_in_the_patient(tmp_path, pose):
    scan(tmp_path, getattr(scanner, pose))
    image = open_image(tmp_path)
    assert is_the_phantom(image)
    assert image.box.mean(axis=0) == pytest.approx(MIDDLE)
    assert image.notes == ()


def test_jitter_is_tolerated_in_silence(tmp_path):
    rng = np.random.default_rng(1)

    def shake(data):
        data.ImagePositionPatient = [f"{value + rng.uniform(-0.05, 0.05):.3f}" for value in data.ImagePositionPatient]

    scan(tmp_path, change=shake)
    image = open_image(tmp_path)
    assert is_the_phantom(image)
    assert (image.values.shape, image.notes) == ((16, 20, 30), ())


def test_a_gap_is_reported_and_moves_no_other_slice(tmp_path):
    scan(tmp_path)[3].unlink()
    image = open_image(tmp_path)
    assert is_the_phantom(image)
    assert "a gap of up to 6 mm, at z = 23.5 to 29.5 mm" in image.notes[0]
    assert image.box[:, 2] == pytest.approx([16, 64])


def test_copies_are_left_out_but_another_image_in_the_same_place_is_refused(tmp_path):
    paths = scan(tmp_path)
    shutil.copy(paths[8], tmp_path / "copy.dcm")
    image = open_image(tmp_path)
    assert is_the_phantom(image)
    assert "duplicate slices were left out (copy.dcm)" in image.notes[0]
    other = pydicom.dcmread(paths[0])
    other.ImagePositionPatient = pydicom.dcmread(paths[8]).ImagePositionPatient
    other.save_as(tmp_path / "other.dcm")
    with pytest.raises(InputError, match=r"other\.dcm: lies at the same position"):
        open_image(tmp_path)


@pytest.mark.parametrize("feed", [(0, 0, 1), None], ids=["tilted gantry", "oblique"])
def test_tilted_slices_are_straightened(tmp_path, feed):
    tilt = np.radians(20)
    heights = np.arange(-32.5, 33, 1)
    paths = scan(tmp_path, (1, 0, 0, 0, np.cos(tilt), -np.sin(tilt)), heights=heights, spacing=(1, 1), feed=feed)
    image = open_image(tmp_path)
    assert "tilted" in image.notes[0]
    bone = centres(image)[image.values == 1525]
    assert bone.mean(axis=0) == pytest.approx(scanner.BONE.mean(axis=0), abs=0.2)
    slices = map(pydicom.dcmread, paths)
    pixels = sum(np.sum(one.pixel_array * one.RescaleSlope + one.RescaleIntercept == 1525) for one in slices)
    scanned = pixels * (np.cos(tilt) if feed else 1)  # in mm3
    assert len(bone) * np.prod([faces[1] - faces[0] for faces in image.faces]) == pytest.approx(scanned, rel=0.03)
    assert np.abs(centres(image)[image.values == 0] - MIDDLE).max(axis=0) == pytest.approx([24, 18, 18], abs=1)


def test_only_ct_slices_count_wherever_they_are_and_however_they_are_stored(tmp_path):
    paths = scan(tmp_path / "study" / "ct")
    paths[0].rename(tmp_path / "IM0001")
    bare = pydicom.dcmread(paths[1])
    bare.preamble, bare.file_meta = None, pydicom.dataset.FileMetaDataset()
    bare.save_as(paths[1], implicit_vr=True, little_endian=True)
    packed = pydicom.dcmread(paths[9])
    packed.compress(pydicom.uid.RLELossless)
    packed.save_as(paths[9])
    (tmp_path / "notes.txt").write_text("scanned on Monday")
    (tmp_path / ".DS_Store").write_bytes(bytes(500))
    scan(tmp_path, heights=[0], series=2, change=lambda data: setattr(data, "ImageType", ["A", "B", "LOCALIZER"]))
    scan(tmp_path, heights=[0], series=3, change=lambda data: setattr(data, "Modality", "MR"))
    scan(tmp_path / "overview", scanner.SAGITTAL, heights=[0])
    image = open_image(tmp_path)
    assert is_the_phantom(image)
    assert len(image.values) == 16
    assert ["lie across the others" in note for note in image.notes] == [True]


def test_an_enhanced_ct_keeps_all_slices_in_one_file(tmp_path):
    slices = [pydicom.dcmread(path) for path in sorted(scan(tmp_path / "single", scanner.PRONE))]
    assert is_the_phantom(open_image(scanner.enhanced(tmp_path / "all.dcm", slices)))


def test_several_series_need_a_choice(tmp_path):
    scan(tmp_path)
    second = scan(tmp_path, series=2, heights=[7.5, 10.5])
    with pytest.raises(
        SeveralSeries, match=r"(?s)volume\.series.*Series 1 “Scan 1”, 16 slices.*1\.2\.3\.2\.9"
    ) as caught:
        open_image(tmp_path)
    assert pickle.loads(pickle.dumps(caught.value)).choices == caught.value.choices
    chosen = (open_image(tmp_path, "2"), open_image(tmp_path, "1.2.3.2.9"), open_image(second[0]))
    assert [len(image.values) for image in chosen] == [2, 2, 2]
    with pytest.raises(SeveralSeries, match="no CT series 7"):
        open_image(tmp_path, "7")


def test_a_slice_cut_short_anywhere_is_named(tmp_path):
    path = scan(tmp_path, heights=[0, 3, 6])[2]
    whole = path.read_bytes()
    for length in range(0, len(whole), 37):
        path.write_bytes(whole[:length])
        try:
            said = " ".join(open_image(tmp_path).notes)
            assert length < 220  # Too little is left to tell that it was a CT slice.
        except InputError as error:
            said = str(error)
        assert path.name in said


def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path):
    def compress(data):
        data.PixelData = pydicom.encaps.encapsulate([b"\xff\xd8 no picture"])
        data.file_meta.TransferSyntaxUID = pydicom.uid.JPEGLosslessSV1

    scan(tmp_path / "packed", heights=[0, 3], change=compress)
    scan(tmp_path / "huge", heights=[0, 3], change=lambda data: data.update({"Rows": 60000, "Columns": 60000}))
    scan(tmp_path / "mr", heights=[0, 3], change=lambda data: setattr(data, "Modality", "MR"))
    (tmp_path / "empty").mkdir()
    causes = {"packed": "JPEG Lossless.*uncompressed", "huge": "past the limit", "mr": "are 2 MR", "empty": "no DICOM"}
    for name, cause in (causes | {"absent": "no such folder"}).items():
        with pytest.raises(InputError, match=cause):
            open_image(tmp_path / name)


def test_the_real_samples():
    head = open_image(shared("data/ct/dcpt_head_8slices"))
    assert np.diff(head.faces[2]) == pytest.approx(np.full(8, 1.5))
    for number in (96, 103):
        one = pydicom.dcmread(head.path / f"CT.HeadPhantom.{number}.dcm")
        layer = np.searchsorted(head.faces[2], one.ImagePositionPatient[2]) - 1
        assert np.array_equal(head.values[layer], one.pixel_array.astype(int) - 1024)
    assert "table linear" in volume_warnings(PlacedVolume(head, load_table("generic")), tank())[len(head.notes)]
    box = open_image(shared("data/ct/topas_box"))
    assert box.box == pytest.approx(np.array([[-250] * 3, [250] * 3]), abs=0.01)
    assert box.notes == ()


@pytest.mark.parametrize(
    ("name", "space", "signs", "unit", "encoding", "kind"),
    [
        ("a.nrrd", "left-posterior-superior", (1, 1, 1), "mm", "gzip", "<i2"),
        ("a.nhdr", "right-anterior-superior", (-1, -1, 1), "cm", "raw", ">f4"),
        ("a.nrrd", "LAS", (1, -1, 1), "m", "ascii", "f8"),
        ("a.nhdr", "RAS", (-1, -1, 1), "Millimetres", "bzip2", "i4"),
    ],
)
def test_nrrd_in_any_space_unit_and_encoding(tmp_path, name, space, signs, unit, encoding, kind):
    steps, origin = np.array([[0, 0, -3.0], [2, 0, 0], [0, -6, 0]]), MIDDLE + np.array([-29, 21, 22.5])
    values = phantom(origin + np.moveaxis(np.indices((16, 30, 8)), 0, -1) @ steps).astype(kind)
    scale = np.array(signs) / {"cm": 10, "m": 1000}.get(unit, 1)
    header = {"space": space, "space directions": steps * scale, "space origin": origin * scale, "encoding": encoding}
    nrrd.write(str(tmp_path / name), values, header | {"space units": [unit] * 3})
    image = open_image(tmp_path / name)
    assert is_the_phantom(image)
    assert (image.notes, table_for(image, None).name) == ((), "generic")


HEADER = "NRRD0004\ntype: float\ndimension: 3\nsizes: 2 1 2\nspacings: 1 2 3\nencoding: text\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_header_from_an_editor(tmp_path, encoding):
    (tmp_path / "Schädel.txt").write_text("0 0.5 1 1.5")
    text = HEADER.replace("type: float", "Type: FLOAT ") + "# für QA\nsizes:=mine\ndata file: Schädel.txt\n"
    (tmp_path / "a.nhdr").write_text(text, encoding, newline="\r\n")
    image = open_image(tmp_path / "a.nhdr")
    assert image.values.tolist() == [[[0, 0.5]], [[1, 1.5]]]
    assert image.box.tolist() == [[-0.5, -1, -1.5], [1.5, 1, 4.5]]
    assert "read in mm" in image.notes[1]
    assert table_for(image, None).name == "none"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 1 2", "2000 2000 2000", "past the limit"),
        ("2 1 2", "2 2 2", "cut short"),
        ("2 1 2", "2 2", "three axes"),
        ("2 1 2", "2 one 2", "line 4"),
        ("spacings: 1 2 3\n", "", "no voxel size"),
        ("1 2 3", "1 nan 3", "make no volume"),
        ("1 2 3", "1 0 3", "make no volume"),
        ("text", 'text\nunits: "in" "in" "in"', "unit 'in'"),
        ("text", "text\ndata file: gone.raw", "gone.raw is missing"),
        ("text", "hex", "encoding"),
        ("text", "raw", "endian"),
        ("float", "complex", "not a kind of number"),
        ("0.5", "nan", "NaN"),
        ("0.5", "1200", "neither HU nor"),
        ("NRRD0004", "P5", "no DICOM CT, MetaImage volume, NIfTI volume or NRRD"),
    ],
)
def test_a_bad_nrrd_is_refused_with_the_cause(tmp_path, old, new, cause):
    (tmp_path / "a.nrrd").write_text(f"{HEADER}\n0 0.5 1 1.5\n".replace(old, new))
    with pytest.raises(InputError, match=cause):
        table_for(open_image(tmp_path / "a.nrrd"), None)


@pytest.mark.parametrize(("encoding", "pack"), [("gzip", gzip.compress), ("bzip2", bz2.compress)])
def test_packed_data_are_not_unpacked_past_what_the_header_promises(tmp_path, encoding, pack):
    header = HEADER.replace("text", f"{encoding}\nendian: little") + "\n"
    (tmp_path / "a.nrrd").write_bytes(header.encode() + pack(bytes(2**24), 1))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="not the 4 values"):
            open_image(tmp_path / "a.nrrd")
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("field", "before", "after"), [("", b"", b"\n"), ("byte skip: -1\n", b"odd", b"")])
def test_packed_data_may_end_with_a_new_line_or_follow_another_header(tmp_path, field, before, after):
    header = HEADER.replace("text", "gzip\nendian: big") + field + "\n"
    packed = gzip.compress(before + np.array([0, 0.5, 1, 1.5], ">f4").tobytes())
    (tmp_path / "a.nrrd").write_bytes(header.encode() + packed + after)
    assert open_image(tmp_path / "a.nrrd").values.ravel().tolist() == [0, 0.5, 1, 1.5]


def test_the_built_in_tables_and_the_scattering_rule_meet_the_materials():
    tissues = [MATERIALS[name] for name in ("air", "lung", "fat", "water", "muscle", "bone")]
    assert load_table("generic").densities[:6].tolist() == [one.density for one in tissues]
    assert load_table("linear").density(np.array([-3024, -500, 0, 700])) == pytest.approx([0.001, 0.5, 1, 1.7])
    for name in ("air", "lung", "water", "bone", "titanium", "lead"):
        assert scattering_of(MATERIALS[name].density) == pytest.approx(MATERIALS[name].scattering, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "-1000 0.001\n0 1\n1500 1.9\n",
        "1.9,1500\n1,0\n0.001,-1000\n",
        "SPR;HU\n0,001;-1000\n1,0;0\n1,9;1500\n",
        "CT number\tStopping power\n0\t1\n1500\t1.9\n",
    ],
)
def test_a_users_table(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    assert load_table(str(tmp_path / "table.csv")).density(np.array([-1024, 0, 500])) == pytest.approx([0.001, 1, 1.3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("HU,RSP\n-1000,0\n0,100\n1000,150\n", "0 to 30"),
        ("HU,RSP\n0,0\n1000,1\n2000,1.5\n", "subtract 1000"),
        ("HU;RSP\n-1.000;0,001\n-76;0,97\n0;1,0\n40;1,04\n1.525;1,7\n", "thousands mark"),
        ("-1000,0,0\n0,1,1\n1000,1.6,1.5\n", r"volume\.table_columns"),
    ],
)
def test_a_table_that_would_mislead_is_refused(tmp_path, text, cause):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_table(str(tmp_path / "table.csv"))


def small_nrrd(folder, fields, header=HEADER, values="0 0.5 1 1.5"):
    (folder / "a.nrrd").write_text(f"{header}{fields}\n\n{values}\n")
    return open_image(folder / "a.nrrd")


@pytest.mark.parametrize(
    ("space", "place"),
    [
        *((space, (10, 20, 30)) for space in ("left-posterior-superior", "LPS", "scanner-xyz", "3D-right-handed")),
        *((space, (-10, -20, 30)) for space in ("right-anterior-superior", "RAS")),
        *((space, (10, -20, 30)) for space in ("left-anterior-superior", "LAS")),
    ],
)
def test_each_name_of_a_nrrd_space_says_where_its_axes_point(tmp_path, space, place):
    # DICOM's axes point to the left, the back and the head.
    image = small_nrrd(tmp_path, f"space: {space}\nspace origin: (10,20,30)")
    assert centres(image)[image.values == 0].tolist() == [list(place)]


def test_a_left_handed_nrrd_space_is_mirrored_once(tmp_path):
    image = small_nrrd(tmp_path, "space: 3D-left-handed\nspace origin: (10,20,30)")
    (place,) = centres(image)[image.values == 0]
    assert sorted(place / (10, 20, 30)) == [-1, 1, 1]


@pytest.mark.parametrize(("unit", "mm"), [("um", 0.001), ("microns", 0.001), ("centimeters", 10), ("metres", 1000)])
def test_a_nrrd_s_unit_is_converted_to_mm(tmp_path, unit, mm):
    image = small_nrrd(tmp_path, f'units: "{unit}" "{unit}" "{unit}"', HEADER.replace("1 2 3", "2 3 4"))
    assert np.ptp(image.box, axis=0) == pytest.approx(mm * np.array([4, 3, 8]))


def test_a_nrrd_s_axis_min_is_the_edge_of_a_cell_but_the_place_of_a_node(tmp_path):
    image = small_nrrd(tmp_path, "axis mins: 10 20 30\ncenterings: cell node cell")
    assert image.box[0].tolist() == [10, 19, 30]


def test_a_nrrd_s_unsigned_values_do_not_wrap_round(tmp_path):
    image = small_nrrd(tmp_path, "# metal", HEADER.replace("float", "ushort"), "0 1000 32768 65535")
    assert image.values.ravel().tolist() == [0, 1000, 32768, 65535]


def test_a_ct_number_is_the_stored_value_times_the_slope_plus_the_intercept(tmp_path):
    stored = np.arange(600, dtype=np.uint16).reshape(20, 30)

    def rescale(data):
        data.set_pixel_data(stored, "MONOCHROME2", 16)
        data.RescaleSlope, data.RescaleIntercept = 0.25, -1000.5

    scan(tmp_path, heights=[0, 3], change=rescale)
    assert np.array_equal(open_image(tmp_path).values[0], stored * 0.25 - 1000.5)


def test_each_end_slice_is_as_thick_as_its_neighbours(tmp_path):
    scan(tmp_path, heights=[0, 1, 2, 3, 8, 13, 18])
    assert open_image(tmp_path).box[:, 2] - MIDDLE[2] == pytest.approx([-0.5, 20.5])


def test_a_table_that_begins_at_water_is_continued_to_air_at_minus_1000(tmp_path):
    (tmp_path / "table.csv").write_text("HU,RSP\n0,1\n1500,1.9\n")
    found = load_table(str(tmp_path / "table.csv")).density(np.array([-1000, -500]))
    assert found == pytest.approx([0.001, 0.5], abs=1e-3)

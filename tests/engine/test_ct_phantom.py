"""A CT in a scene: its voxels, the dose in it, and the dose's place when it is exported."""

import shutil

import nrrd
import numpy as np
import pydicom
import pytest
import scanner
from scanner import MIDDLE, phantom, scan
from support import shared, tank

from beamsplit.cli.main import main
from beamsplit.engine import compute, design_compensator, load_scene, save_result
from beamsplit.engine.analysis import volume_warnings
from beamsplit.engine.api import load_medium, load_volume, preview
from beamsplit.engine.model import SIDES, patient_frame_of
from beamsplit.engine.physics import MATERIALS
from beamsplit.engine.transport import StraightRays, Workers, depth_in_phantom, placed_volume

BONE = MATERIALS["bone"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return scan(tmp_path_factory.mktemp("ct"))[0].parent


def in_ct(folder, side="anterior", changes=None):
    volume = {"path": str(folder), "isocentre": (MIDDLE / 10).tolist(), "beam_from": side}
    grid = {"x": [-3, 3], "y": [-2.4, 2.4], "z": [-3, 3], "spacing": 0.2}
    field = {"collimator.x": [-2, 2], "collimator.y": [-1.6, 1.6], "beam.range": 2.5}
    return tank({"volume": volume, "grid": grid, "inserts": []} | field | (changes or {}))


def notes(scene):
    return volume_warnings(load_volume(scene.volume), scene)


def voxels(scene):
    with Workers(1) as workers:
        return load_medium(scene, workers)


@pytest.mark.parametrize("side", SIDES)
def test_each_voxel_has_the_matter_of_its_place(folder, side):
    scene = in_ct(folder, side)
    z, y, x = np.meshgrid(*(scene.grid.centres(axis) for axis in (2, 1, 0)), indexing="ij")
    numbers = phantom(patient_frame_of(scene.volume).to_patient(np.stack([x, y, z], axis=-1)))
    medium = voxels(scene)
    assert medium.density == pytest.approx(np.select([numbers > 0, numbers == 0], [1.7, 1], 0.001), abs=1e-6)
    assert medium.scattering[numbers > 0] == pytest.approx(BONE.scattering)


@pytest.mark.parametrize("spacing", [0.07, (0.37, 0.53, 1.1)])
def test_any_grid_keeps_all_the_matter(folder, spacing):
    scene = in_ct(folder, "left", {"grid.spacing": spacing, "grid.x": [-4.13, 3.3], "grid.z": [-2.71, 5]})
    water, bone, cavity = (np.ptp(box, axis=0).prod() / 1000 for box in (scanner.WATER, scanner.BONE, scanner.CAVITY))
    above_air = (voxels(scene).density.astype(float) - 0.001).sum() * scene.grid.voxel_volume
    assert above_air == pytest.approx(0.999 * (water - cavity) + 0.7 * bone, rel=1e-5)


def test_an_insert_overrides_the_part_of_a_voxel_that_it_covers(folder):
    plug = {"shape": "box", "center": [1.2, 0.9, 0.95], "size": [2, 2, 0.1], "material": "lung"}
    scene = in_ct(folder, changes={"inserts": [plug]})
    at = tuple(scene.grid.index(axis, place) for axis, place in ((2, 0.9), (1, 0.9), (0, 1.3)))
    assert voxels(scene).density[at] == pytest.approx((1.7 + 0.258) / 2)
    assert voxels(in_ct(folder)).density[at] == pytest.approx(1.7)


def test_the_dose_is_that_of_the_same_phantom_built_from_shapes(folder):
    scene = in_ct(folder, "superior")
    boxes = {"water": scanner.WATER, "bone": scanner.BONE, "air": scanner.CAVITY}
    inserts = [
        {"shape": "box", "center": (box.mean(axis=0) - MIDDLE) / 10, "size": np.ptp(box, axis=0) / 10, "material": name}
        for name, box in boxes.items()
    ]
    built = compute(scene.with_values({"volume": None, "inserts": inserts})).dose
    assert compute(scene).dose == pytest.approx(built, abs=1e-3 * float(built.max()))


def test_the_preview_the_ray_trace_and_the_design_see_the_ct(folder):
    scene = in_ct(folder)
    result = compute(scene)
    planes = preview(scene, ("paper",), (1.3, 0.9, 0.0))["paper"]
    assert set(planes) == {0, 1, 2}
    assert planes[0].density == pytest.approx(result.density[:, :, scene.grid.index(0, 1.3)], abs=1e-6)
    assert planes[1].density == pytest.approx(result.density[:, scene.grid.index(1, 0.9)], abs=1e-6)
    depths = depth_in_phantom(StraightRays(scene, np.array([0.1, 1.3]), np.array([0.9])), result.density, 0.0)
    assert depths[0] == pytest.approx([1.8, 1.8 + 0.6 * 0.7], abs=0.002)
    thickness = design_compensator(scene, plane=0.0).compensator.map.thickness
    assert np.min(thickness) == pytest.approx((2.5 - 2.22) / 1.16, abs=0.02)


def test_a_drag_resamples_once_and_a_changed_file_is_noticed(tmp_path, monkeypatch):
    calls, mean_matter = [], placed_volume.mean_matter
    monkeypatch.setattr(placed_volume, "mean_matter", lambda *args: calls.append(1) or mean_matter(*args))
    paths = scan(tmp_path / "ct")
    (tmp_path / "table.txt").write_text("-1000 0\n0 1\n1525 2\n")
    scene = in_ct(tmp_path / "ct", changes={"volume.table": str(tmp_path / "table.txt")})
    for x in (0.0, 0.1, 0.2):
        ball = {"shape": "sphere", "center": [x, 0, 0], "diameter": 1, "material": "lead"}
        preview(scene.with_values({"inserts": [ball]}), ("off",), (0, 0, 0), (1,))
    assert len(calls) == 1
    assert voxels(scene).density.max() == pytest.approx(2)
    (tmp_path / "table.txt").write_text("-1000 0\n0 1\n1525 2.25\n")
    assert voxels(scene).density.max() == pytest.approx(2.25)
    paths[4].unlink()
    assert "a gap" in notes(scene)[0]


def test_a_crop_or_a_field_that_misleads_is_pointed_out(folder):
    assert notes(in_ct(folder)) == []
    assert "cuts off up to 0.6 cm" in notes(in_ct(folder, changes={"grid.z": [-3, 1.2]}))[0]
    assert "past the edge" in notes(in_ct(folder, changes={"collimator.y": [-1, 2.6]}))[0]
    assert "which is in cm" in notes(in_ct(folder, changes={"volume.isocentre": MIDDLE.tolist()}))[0]


@pytest.mark.parametrize(
    ("pose", "side", "travel"),
    [
        ("SUPINE", "anterior", (0, 1, 0)),
        ("PRONE", "posterior", (0, -1, 0)),
        ("FEET_FIRST", "left", (-1, 0, 0)),
        ("FEET_FIRST_PRONE", "right", (1, 0, 0)),
        ("ON_ITS_SIDE", "superior", (0, 0, -1)),
        ("PRONE", "inferior", (0, 0, 1)),
    ],
)
def test_an_exported_peak_lies_on_the_ct_voxel_that_was_aimed_at(tmp_path, pose, side, travel):
    """The range is worked out from the phantom itself, to put the peak into the middle of the bone."""
    paths = scan(tmp_path / "ct", getattr(scanner, pose))
    aim = scanner.BONE.mean(axis=0)
    upstream = phantom(aim - np.arange(0.05, 60, 0.1)[:, None] * travel)
    depth = 0.01 * (1.7 * np.sum(upstream > 0) + np.sum(upstream == 0))
    narrow = {"collimator.x": [-0.15, 0.15], "collimator.y": [-0.15, 0.15], "beam.spacing": 0.05}
    grid = {"x": [-0.5, 0.9], "y": [-1.1, 0.5], "z": [-1, 4], "spacing": [0.1, 0.2, 0.05]}
    changes = narrow | {"grid": grid, "volume.isocentre": (aim / 10).tolist(), "beam.range": depth + 0.03}
    result = compute(in_ct(tmp_path / "ct", side, changes))
    for ending in ("dcm", "nrrd"):
        save_result(result, tmp_path / f"dose.{ending}")

    dose = pydicom.dcmread(tmp_path / "dose.dcm")
    assert (dose.FrameOfReferenceUID, dose.PatientID) == (scanner.FRAME_UID, "ID-4711")
    k, j, i = np.unravel_index(dose.pixel_array.argmax(), dose.pixel_array.shape)
    offset = np.array([i * dose.PixelSpacing[1], j * dose.PixelSpacing[0], dose.GridFrameOffsetVector[k]])
    peak = np.array(dose.ImagePositionPatient) + offset
    assert peak == pytest.approx(aim, abs=1.01)
    values, header = nrrd.read(str(tmp_path / "dose.nrrd"))
    voxel = np.array(np.unravel_index(values.argmax(), values.shape))
    assert header["space origin"] + voxel @ header["space directions"] == pytest.approx(aim, abs=1.01)

    nearest = min(map(pydicom.dcmread, paths), key=lambda one: abs(one.ImagePositionPatient[2] - peak[2]))
    along_row, along_column = np.reshape(nearest.ImageOrientationPatient, (2, 3)) @ (
        peak - nearest.ImagePositionPatient
    )
    stored = nearest.pixel_array[round(along_column / 3), round(along_row / 2)]
    assert stored * nearest.RescaleSlope + nearest.RescaleIntercept == 1525


def stops_inside(result):
    """The peak is in matter, and next to nothing reaches the bottom of the grid."""
    return result.density.flat[result.dose.argmax()] > 0.2 and result.dose[0].max() < 0.01 * result.dose.max()


def test_import_ct_writes_a_scene_that_runs_after_a_move_and_names_no_patient(tmp_path, folder):
    shutil.copytree(folder, tmp_path / "here" / "ct")
    assert main(["import-ct", str(tmp_path / "here" / "ct"), "-o", str(tmp_path / "here" / "scene.toml")]) == 0
    moved = (tmp_path / "here").rename(tmp_path / "there") / "scene.toml"
    assert not any(word in moved.read_text() for word in ("Doe", "4711", "Scan 1", tmp_path.name))
    result = compute(load_scene(moved))
    assert stops_inside(result)
    assert result.warnings == ()


@pytest.mark.parametrize("name", ["topas_box", "dcpt_head_8slices"])
def test_the_real_samples_run_as_imported(tmp_path, name):
    assert main(["import-ct", str(shared(f"data/ct/{name}")), "-o", str(tmp_path / "scene.toml")]) == 0
    assert stops_inside(compute(load_scene(tmp_path / "scene.toml"), "off"))


def test_the_options_of_import_ct(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scan(tmp_path / "ct")
    scan(tmp_path / "ct", series=2)
    (tmp_path / "mine.csv").write_text("HU,RSP\n-1000,0\n0,1\n1525,1.9\n")
    command = ["import-ct", "ct", "-o", "scene.toml"]
    refusals = {
        "": "--series",
        "--series 2 --isocentre 10 -100 40": "outside the volume",
        "--series 2 --table genric": "choose from generic, linear, none",
        "--series 2 --table none": "set --table",
        "--series 2 --voxel 0": "voxel size",
        "--series 2 --crop 3 0 -11 -9 3 5": "lower values",
    }
    for options, cause in refusals.items():
        assert main(command + options.split()) == 2
        assert cause in capsys.readouterr().err
    assert not (tmp_path / "scene.toml").exists()
    options = "--series 2 --isocentre 2 -10 4 --direction left --crop -1 4 -11.5 -9 3 5.5 --voxel 0.25 --table mine.csv"
    assert main(command + options.split()) == 0
    scene = load_scene("scene.toml")
    assert (scene.volume.series, scene.volume.isocentre) == ("1.2.3.2.9", (2, -10, 4))
    assert scene.grid.extents == ((-1.5, 1), (-1, 1.5), (-3, 2))
    assert 'table = "mine.csv"' in (tmp_path / "scene.toml").read_text()
    assert voxels(scene).density.max() == pytest.approx(1.9)


def test_what_a_turned_scan_left_out_is_air_whatever_the_table_begins_with(tmp_path):
    turn = np.sqrt(0.5)
    scan(tmp_path / "ct", (turn, turn, 0, -turn, turn, 0), heights=[-3, 0, 3])
    (tmp_path / "table.txt").write_text("HU,RSP\n-1000,0.2\n0,1\n1525,2\n")
    grid = {"x": [-4, 4], "y": [-4, 4], "z": [-0.2, 0.2], "spacing": 0.2}
    scene = in_ct(tmp_path / "ct", "superior", {"volume.table": str(tmp_path / "table.txt"), "grid": grid})
    # The slices are squares on their tips: they reach the middle of each side of the grid, but not its corners.
    density = voxels(scene).density[0]
    assert (density[20, 3], density[3, 3]) == pytest.approx((0.2, 0.001), abs=1e-6)

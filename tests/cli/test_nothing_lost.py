"""Refused runs and full disks, from the command line."""

import shutil
import subprocess
import sys

import pytest
from scanner import scan
from support import CHECKOUT, SPOILT, spoilt_scene, tank

from beamsplit.cli.main import main
from beamsplit.engine import compute, save_scene


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("command", [["run", "-o", "earlier.npz"], ["animate", "-o", "earlier.gif"], []])
@pytest.mark.parametrize("fault", SPOILT)
def test_a_bad_scene_gives_one_message_and_changes_no_file(fault, command, tmp_path, monkeypatch, capsys, qapp):
    monkeypatch.chdir(tmp_path)
    path, words = spoilt_scene(fault, tmp_path)
    for name in ("earlier.npz", "earlier.gif"):
        (tmp_path / name).write_text("earlier")
    before = contents(tmp_path)
    assert main([*command[:1], path.name, *command[1:]]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert [word for word in words if word not in printed.err] == []
    assert contents(tmp_path) == before


def test_a_dose_replaces_a_dose_but_no_slice_and_no_file_of_its_scene(tmp_path, capsys):
    folder = shutil.copytree(CHECKOUT / "tests" / "data" / "format-1", tmp_path / "kept")
    scan(tmp_path / "ct", heights=[0])
    piece = next((tmp_path / "ct").iterdir()).rename(tmp_path / "slice.dcm")
    run = ["run", str(folder / "from-the-side.toml"), "-o"]
    for path, words in ((piece, "DICOM CT file"), (folder / "files" / "volume.nrrd", "volume.path")):
        before = path.read_bytes()
        assert main([*run, str(path)]) == 2
        assert (words in capsys.readouterr().err, path.read_bytes()) == (True, before)
    assert [main([*run, str(tmp_path / "dose.dcm")]) for _ in range(2)] == [0, 0]


def test_a_full_disk_leaves_every_earlier_file_whole(tmp_path):
    """In a process of its own, as the limit would also hit the file in which pytest captures the messages."""
    pytest.importorskip("resource")
    scene, names = tank({"grid.spacing": 0.2}), ["dose.npz", "dose.nrrd", "dose.dcm"]
    compute(scene)  # The kernels must be in their cache.
    save_scene(scene, tmp_path / "scene.toml")
    for name in names:
        (tmp_path / name).write_text("earlier")
    before = contents(tmp_path)
    code = (
        "import resource; from beamsplit.cli.main import main; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000));"
        f"print([main(['run', 'scene.toml', '-o', name]) for name in {names}])"
    )
    done = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.stdout.strip() == "[2, 2, 2]", done.stderr
    for name, line in zip(names, done.stderr.splitlines(), strict=True):
        assert f"{name}: cannot be written" in line
        assert "choose another disk" in line
    assert contents(tmp_path) == before

"""Doses and times of this checkout beside those of another installation, in one run.

    python benchmarks/against_release.py OTHER_PYTHON [SCENE ...] [--modes M ...] [--repeats N]

OTHER_PYTHON is the interpreter of an environment that holds the other version. The scenes default to every preset.
Each version stays in one process, and the two take turns, so that a busy machine slows both alike.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE
from time import perf_counter

import numpy as np

from beamsplit.engine import MODES, Scene, compute, load_scene, preset_names, save_scene

_HISTORIES = 1_000_000


def edited(scene: Scene, turn: int) -> Scene:
    """The scene with its collimator and its last insert moved a little, so that no turn can reuse the last."""
    keys = ["collimator.z", *([f"inserts.{len(scene.inserts) - 1}.center.2"] if scene.inserts else [])]
    return scene.with_values({key: scene.value(key) + 0.001 * turn for key in keys})


def serve() -> None:
    """Computes each scene that standard input names. It uses the public interface alone, which every version has."""
    for line in sys.stdin:
        path, mode, turn, output = json.loads(line)
        scene = load_scene(path).with_values({"splitting.histories": _HISTORIES})
        started = perf_counter()
        dose = compute(edited(scene, turn), mode).dose
        seconds = perf_counter() - started
        np.save(output, dose)
        print(seconds, flush=True)


def _seconds(server: "subprocess.Popen[str]", *job: object) -> float:
    assert server.stdin and server.stdout
    print(json.dumps(job, default=str), file=server.stdin, flush=True)
    return float(server.stdout.readline())


def side_by_side(other_python: str, scene: Scene, mode: str, repeats: int) -> tuple[float, float, float]:
    """The largest difference of the two doses, relative to the maximum; and the median seconds of each."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        save_scene(scene, folder / "scene.toml")
        servers = {
            folder / name: stack.enter_context(
                subprocess.Popen([python, "-P", __file__, "--serve"], stdin=PIPE, stdout=PIPE, text=True)
            )
            for name, python in (("other.npy", other_python), ("this.npy", sys.executable))
        }
        # The first turn also loads the kernels and reads the files.
        turns = [
            [_seconds(server, folder / "scene.toml", mode, turn, output) for output, server in servers.items()]
            for turn in range(1 + repeats)
        ]
        (theirs, ours), (other, this) = map(np.load, servers), np.median(turns[1:] or turns, axis=0)
    return np.abs(ours - theirs).max() / theirs.max(), other, this


def compare(other_python: str, scenes: list[str], modes: list[str], repeats: int) -> None:
    print("| Scene | Mode | Largest difference, of the maximum | Other (s) | This (s) | This / other |")
    print("|---|---|--:|--:|--:|--:|")
    ratios = []
    for name in scenes:
        for mode in modes:
            difference, other, this = side_by_side(other_python, load_scene(name), mode, repeats)
            ratios.append(this / other)
            print(f"| {Path(name).stem} | {mode} | {difference:.1e} | {other:.3f} | {this:.3f} | {this / other:.2f} |")
    print(f"\nGeometric mean of this / other: {np.exp(np.log(ratios).mean()):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other_python")
    parser.add_argument("scenes", nargs="*", default=preset_names())
    parser.add_argument("--modes", nargs="+", default=list(MODES), choices=MODES)
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    compare(given.other_python, given.scenes, given.modes, given.repeats)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()

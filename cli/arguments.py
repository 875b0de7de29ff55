"""The commands and their options."""

import argparse
from collections.abc import Sequence
from difflib import get_close_matches
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from . import compare
from .angle_options import add_angle_options, angle
from .option_types import count, criterion, length, percent

# These defaults are released, so None cannot mark an option that was left out; it has this very object as its value.
REPORT_GAMMA, REPORT_THRESHOLD = (2.0, 1.0), 10.0
_SCENE = "a scene file, or the name of a preset"
_SIDES = ("anterior", "posterior", "left", "right", "superior", "inferior")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def _add_scene(command: argparse.ArgumentParser, output: str) -> None:
    command.add_argument("scene", metavar="SCENE", help=_SCENE)
    command.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=output)
    command.add_argument("--mode", metavar="M", help="off, paper, refined or monte-carlo (default: the scene's)")
    command.add_argument(
        "--set", action="extend", nargs="+", default=[], metavar="KEY=VALUE", dest="settings",
        help="change a value, as in beam.ion=proton or inserts.3.center=[-2,0,13]; lists count from 0",
    )  # fmt: skip


def _add_ct_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("source", type=Path, metavar="FOLDER", help="a folder of CT slices, one slice of a series, or a volume file")
    add("-o", "--output", type=Path, required=True, metavar="SCENE.toml", help="the scene to write")
    add("--series", metavar="S", help="its number or UID, where the folder holds several")
    add("--isocentre", type=length, nargs=3, metavar=("X", "Y", "Z"), help="default: the middle of the matter")
    add(
        "--direction", type=str.lower, choices=_SIDES, dest="beam_from", metavar="SIDE",
        help=f"where the beam comes from: {', '.join(_SIDES)} (default: anterior; for stopping powers, superior)",
    )  # fmt: skip
    add_angle_options(command)
    add("--crop", type=length, nargs=6, metavar=("X0", "X1", "Y0", "Y1", "Z0", "Z1"), help="default: all the matter")
    add("--voxel", type=length, metavar="SIZE", help="default: the finest that computes quickly")
    add(
        "--table", metavar="T",
        help="from HU to stopping power: generic (default), linear (1 + HU / 1000), a two-column file, or none for a "
        "volume of stopping powers",
    )  # fmt: skip
    add("--table-columns", type=count, nargs=2, metavar=("HU", "VALUE"), help="that file's columns, counted from 1")
    command.epilog = "Lengths are in cm, in the CT's own coordinates: x to the left, y to the back, z to the head."


def _add_plan_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("plan", type=Path, metavar="PLAN.dcm", help="an RT Ion Plan, scanned or passive")
    add("-o", "--output", type=Path, required=True, metavar="SCENE.toml", help="the scene to write")
    add("--beam", type=int, metavar="N", help="the field's number in the plan (default: the first)")
    add("--machine", type=Path, metavar="FILE.csv", help="the beam model; with it, the dose is in Gy")
    add("--gantry", type=angle, metavar="DEG", help="in place of the plan's gantry angle")
    add("--couch", type=angle, metavar="DEG", help="in place of the plan's couch angle")
    add("--range-shifter", type=length, metavar="CM", help="its water thickness, in place of the plan's; 0 for none")
    add("--ct", type=Path, metavar="PATH", help="the phantom is this CT: a folder of slices, or a volume file")
    add("--series", metavar="S", help="as for import-ct")
    add("--table", metavar="T", help="as for import-ct")
    add(
        "--structures", type=Path, metavar="FILE",
        help="an RT Structure Set; without a CT or a tank, the phantom is its external contour, filled with water",
    )  # fmt: skip
    add("--water-depth", type=length, metavar="CM", help="the phantom is a water tank, with the isocentre this deep")
    add("--voxel", type=length, metavar="SIZE", help="in cm (default: 0.2)")


def _add_report_options(command: argparse.ArgumentParser) -> None:
    _add_scene(command, "a .pdf file")
    _add_effort(command)
    add = command.add_argument
    add("--against", metavar="M", help="the mode to compare with (default: off; for off itself, paper)")
    add(
        "--at", type=length, nargs=3, metavar=("X", "Y", "Z"),
        help="the point of the maps and profiles, in cm (default: the field's middle, at the depth with the most dose)",
    )  # fmt: skip
    add(
        "--gamma", type=criterion, nargs=2, metavar=("PERCENT", "MM"), default=REPORT_GAMMA,
        help="the criteria against that mode (default: 2 1) and against the scene's reference file (default: the "
        "scene's); a measured scan has its own in the scene",
    )  # fmt: skip
    add("--threshold", type=percent, metavar="PERCENT", default=REPORT_THRESHOLD, help="of both (default: 10)")


def _add_effort(command: argparse.ArgumentParser) -> None:
    command.add_argument("--histories", type=count, metavar="N", help="particles in monte-carlo mode")
    command.add_argument("--threads", type=count, metavar="N", help="default: all cores")


def _commands() -> dict[str, argparse.ArgumentParser]:
    def command(name: str, description: str) -> argparse.ArgumentParser:
        commands[name] = _Parser(prog=f"beamsplit {name}", description=description)
        commands[name].set_defaults(command=name)
        return commands[name]

    commands: dict[str, argparse.ArgumentParser] = {}
    command("presets", "list the built-in scenes")

    run = command("run", "compute a dose without a window")
    _add_scene(run, "its ending picks the format: .npz for the whole result, or a dose volume such as .nrrd or .dcm")
    _add_effort(run)
    run.add_argument("--json", action="store_true", help="print the statistics as one JSON object")

    animate = command("animate", "save the split tree of one beam, or a sweep, as an animation")
    _add_scene(animate, "an .mp4 or a .gif file")
    animate.add_argument(
        "--at", type=float, nargs=2, metavar=("X", "Y"), default=(0.0, 0.0),
        help="where the beam meets the isocentre plane, or where a sweep's depth dose runs; in cm (default: 0 0)",
    )  # fmt: skip
    animate.add_argument(
        "--sweep", nargs=3, metavar=("KEY", "FROM", "TO"), help="show the dose while this value changes, not a tree"
    )
    animate.add_argument("--steps", type=int, default=21, metavar="N", help="the sweep's values (default: 21)")
    _add_report_options(command("report", "write a PDF of the scene, its dose and its comparisons"))
    _add_ct_options(command("import-ct", "write a scene whose phantom is a DICOM CT or another volume"))
    _add_plan_options(command("import-plan", "write a scene from one field of a DICOM RT Ion Plan"))
    compare.add_options(command("compare", "compare two dose files: their difference and the 3D gamma index"))
    return commands


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """A first word that names no command is a scene for the window, which sub-parsers cannot express."""
    commands = _commands()
    if argv and argv[0] in commands:
        return commands[argv[0]].parse_args(argv[1:])
    listing = "\n".join(f"  {name:<13}{command.description}" for name, command in commands.items())
    window = _Parser(
        prog="beamsplit",
        usage="beamsplit [SCENE] [--screenshot FILE.png]\n       beamsplit COMMAND ...",
        description="Proton and ion dose with dynamic splitting of Gaussian pencil beams.\n"
        "For research and teaching, not for treating patients. Without a command, the window opens.",
        epilog=f"commands (each has its own --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    window.add_argument("scene", nargs="?", metavar="SCENE", help=_SCENE)
    window.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save the window with its dose, and quit")
    window.add_argument("--version", action="version", version=f"beamsplit {version('beamsplit')}")
    window.set_defaults(command="window")
    if argv and not Path(argv[0]).suffix:
        meant = get_close_matches(argv[0].lower(), commands, n=1, cutoff=0.65)
        if meant and not Path(argv[0]).exists():
            window.error(f"{argv[0]} is not a command (did you mean {meant[0]}?)")
    return window.parse_args(argv)

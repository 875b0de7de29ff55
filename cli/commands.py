"""One function for each command. Each returns the exit code."""

import json
import sys
import tomllib
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..engine import InputError, Result, Scene, compute, load_scene, preset_names, save_result
from ..engine.analysis import Criteria
from ..engine.api import load_inputs
from ..engine.io import check_files_exist, check_result_path, is_preset, parse_toml, with_files_under
from ..engine.kernel_loading import has_compiled_transport, load_kernels
from ..engine.model import checked_mode
from .arguments import REPORT_GAMMA, REPORT_THRESHOLD

_MOST_FRAMES = 300
_TEXT_KEYS = ("title", "notes", "name")


def window(arguments: Namespace) -> int:
    from ..gui.app.launch import open_window

    return open_window(arguments.scene, arguments.screenshot)


def animate(arguments: Namespace) -> int:
    from ..gui.app.launch import save_sweep, save_tree

    scene, at = _scene(arguments), tuple(arguments.at)
    if not arguments.sweep:
        return save_tree(scene, arguments.output, at)
    key, *ends = arguments.sweep
    try:
        first, last = map(float, ends)
    except ValueError:
        raise InputError(f"--sweep: {' and '.join(ends)} must be numbers, as in --sweep beam.range 10 14") from None
    if not 2 <= arguments.steps <= _MOST_FRAMES:
        raise InputError(f"--steps {arguments.steps}: choose from 2 to {_MOST_FRAMES}")
    values = (first + (last - first) * step / (arguments.steps - 1) for step in range(arguments.steps))
    return save_sweep(scene, arguments.output, at, key, values)


def compare(arguments: Namespace) -> int:
    from .compare import run

    return run(arguments)


def import_ct(arguments: Namespace) -> int:
    from .import_ct import write_scene

    return write_scene(arguments)


def import_plan(arguments: Namespace) -> int:
    from .import_plan import write_scene

    return write_scene(arguments)


def report(arguments: Namespace) -> int:
    from ..gui.app.qt_start import start_qt

    start_qt(needs_display=False)  # It says why Qt cannot start, where an import would only fail.
    from ..gui.features.report.command import write_report

    scene = _with_reference_criteria(_scene(arguments), arguments)
    percent, millimetres = arguments.gamma
    against = checked_mode(arguments.against or "off")
    if arguments.against and against == scene.splitting.mode:
        raise InputError(f"--against {against}: that is the mode of the report itself; choose another, or set --mode")
    origin = f"The preset {arguments.scene}" if is_preset(arguments.scene) else str(Path(arguments.scene).absolute())
    pages, warnings = write_report(
        scene,
        arguments.output,
        lambda one: _computed(one, arguments.threads),
        origin=origin + f", with {' '.join(arguments.settings)}" * bool(arguments.settings),
        against=against,
        at=arguments.at,
        criteria=Criteria(percent, millimetres / 10, arguments.threshold),
    )
    _warn(warnings)
    print(f"Wrote {arguments.output}: {pages} pages")
    return 0


def _with_reference_criteria(scene: Scene, arguments: Namespace) -> Scene:
    changes: dict[str, float] = {}
    if arguments.gamma is not REPORT_GAMMA:
        changes |= {"reference.gamma_dose": arguments.gamma[0], "reference.gamma_distance": arguments.gamma[1] / 10}
    if arguments.threshold is not REPORT_THRESHOLD:
        changes["reference.gamma_threshold"] = arguments.threshold
    return scene.with_values(changes) if scene.reference else scene


def presets(_: Namespace) -> int:
    width = max(map(len, preset_names()))
    for name in preset_names():
        print(f"{name:<{width}}  {load_scene(name).title}")
    return 0


def run(arguments: Namespace) -> int:
    scene = _scene(arguments)
    check_result_path(arguments.output, scene)
    result = _computed(scene, arguments.threads)
    _warn(result.warnings)
    save_result(result, arguments.output)
    statistics = result.statistics
    if arguments.json:
        print(json.dumps(asdict(statistics) | {"seconds": result.seconds, "mode": result.mode}))
    else:
        print(
            f"Wrote {arguments.output}: mode {result.mode}, {statistics.original_beams:,} original beams, "
            f"{statistics.final_beams:.1f} final beams for each, {result.seconds:.2f} s"
        )
    return 0


def _scene(arguments: Namespace) -> Scene:
    scene = load_scene(arguments.scene)
    changes = dict(map(_setting, arguments.settings))
    if arguments.mode:
        changes["splitting.mode"] = checked_mode(arguments.mode)
    if getattr(arguments, "histories", None):
        changes["splitting.histories"] = arguments.histories
    for key in [key for key in changes if key.rpartition(".")[2] in _TEXT_KEYS]:
        changes[key] = str(changes[key])
    try:
        # A file named on the command line is relative to where the user stands.
        scene = with_files_under(scene.with_values(changes), Path())
    except InputError as error:
        raise InputError(f"{arguments.scene}, with the options given: {error}") from None
    check_files_exist(scene, arguments.scene)
    return scene


def _setting(text: str) -> tuple[str, Any]:
    """The value is read as in a scene file; a bare word needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text}: write it as KEY=VALUE, for example beam.ion=proton")
    try:
        return key, parse_toml(f"value = {value}")["value"]
    except InputError as error:
        if key.rpartition(".")[2] in _TEXT_KEYS:
            return key, value
        raise InputError(f"--set {key[:60]}: {str(error).removeprefix('line 1: ').partition(';')[0]}") from None
    except tomllib.TOMLDecodeError:
        return key, value


def _computed(scene: Scene, threads: int | None) -> Result:
    from tqdm import tqdm

    load_inputs(scene)  # A bad file is refused before the wait for the kernels.
    if not has_compiled_transport():
        print("Compiling the kernels. This happens once.", file=sys.stderr)
    load_kernels(scene.splitting.mode, scene.beam.physics)
    # disable=None shows the bar on a terminal only.
    with tqdm(total=1.0, bar_format="{percentage:3.0f}% |{bar}| {elapsed}", disable=None, leave=False) as bar:

        def show(fraction: float) -> None:
            bar.update(fraction - bar.n)

        return compute(scene, threads=threads, progress=show)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"beamsplit: warning: {warning}", file=sys.stderr)

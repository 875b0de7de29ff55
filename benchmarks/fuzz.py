"""Runs seeded awkward scenes through every kernel with numba's bounds checks on. Exits with 1 if any goes wrong.

python benchmarks/fuzz.py 500 [--first 0]
"""

import argparse
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from beamsplit.engine import MODES, InputError, Scene, compute, detour_map, load_scene, probe
from beamsplit.engine.api import load_setup, preview, split_tree
from beamsplit.engine.transport import VirtualSource, Workers
from beamsplit.engine.transport.original_beams import collimated_beams
from beamsplit.engine.transport.pencil_beams.dose import pencil_beam_dose

if TYPE_CHECKING:
    from .fuzz_scenes import awkward_scene
else:
    from fuzz_scenes import awkward_scene


def overrun_is_caught() -> bool:
    """Gives the transport voxels that end too soon. They are the start of the true ones, so an overrun is harmless."""
    scene = load_scene("water-tank").with_values({"grid.spacing": 1, "beam.spacing": 1})
    with Workers(1) as workers:
        setup = load_setup(scene, workers)
        short = setup.layers.density[0, : len(setup.layers.density)].reshape(-1, 1)
        setup = replace(setup, layers=setup.layers._replace(density=short))
        try:
            pencil_beam_dose(setup, collimated_beams(scene), workers, lambda _: None)
        except IndexError:
            return True
    return False


def outputs(scene: Scene, rng: np.random.Generator) -> Iterator[tuple[str, Any]]:
    """Everything that the window can ask of the kernels, by name."""
    x, y, z = (float(rng.choice([*ends, *rng.uniform(*ends, 4)])) for ends in scene.grid.extents)
    aim = x / VirtualSource(scene, 0).magnification(z), y / VirtualSource(scene, 1).magnification(z)
    for mode in MODES:
        result = compute(scene, mode, threads=1)
        yield f"{mode} dose", result.dose
        yield f"{mode} LET", () if result.let is None else result.let
        yield f"{mode} statistics", astuple(result.statistics)
        yield f"{mode} detour map", detour_map(result, rng.choice([1e-4, 0.3, 50]), threads=1)
        yield f"{mode} probe", probe(scene, (x, y, z), mode, histories=500, threads=1).fluences
        for branch in split_tree(scene.in_mode(mode), aim, (None, 0, 1)[rng.integers(3)]).branches:
            yield f"{mode} tree", branch.sigma
    yield "density", result.density
    yield "d_int", result.d_int
    yield "uncertainty", result.uncertainty
    for mode, planes in preview(scene, MODES, (x, y, z)).items():
        for plane in planes.values():
            yield f"{mode} preview", plane.dose
            yield f"{mode} preview's LET", plane.quantities.get("let", ())


def run(seed: int) -> str:
    """What became of the scene: "ran", "no dose", "refused", or a fault."""
    has_dose = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            for name, values in outputs(awkward_scene(seed), np.random.default_rng(seed)):
                if not (np.isfinite(values).all() and np.min(values, initial=0) >= 0):
                    return f"the {name} is negative or not finite"
                has_dose |= name == "paper dose" and bool(np.any(values))
    except InputError:
        return "refused"
    except Exception:
        return traceback.format_exc(limit=-2)
    return "ran" if has_dose else "no dose"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="how many scenes")
    parser.add_argument("--first", type=int, default=0, help="the first scene's seed")
    arguments = parser.parse_args()
    # Read when numba is first loaded. The kernels' cache folder is named after it too.
    os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
    if not overrun_is_caught():
        print("The bounds checks are off; unset NUMBA_BOUNDSCHECK.")
        return 1
    tally = dict.fromkeys(("ran", "no dose", "refused", "faults"), 0)
    for seed in tqdm(range(arguments.first, arguments.first + arguments.count), disable=None, leave=False):
        outcome = run(seed)
        tally[outcome if outcome in tally else "faults"] += 1
        if outcome not in tally:
            tqdm.write(f"seed {seed}: {outcome}")
    print("Bounds checks on:", ", ".join(f"{count} {outcome}" for outcome, count in tally.items()))
    return int(tally["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())

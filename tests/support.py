"""What several test modules share."""

from pathlib import Path

import numpy as np
import pytest

from beamsplit.engine.scene.scene import validated

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"


def shared(relative):
    """The path of outside data, which is not part of the project; skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs the outside data ../shared/{relative}")
    return path


def tank(changes=None, inserts=()):
    """A small water tank under parallel protons, with more inserts and dotted keys changed."""
    water = {"shape": "box", "center": [0, 0, 4], "size": [40, 40, 8], "material": "water"}
    return validated(
        {
            "beam": {"ion": "proton", "range": 6},
            "collimator": {"z": 30, "x": [-1.5, 1.5], "y": [-1.5, 1.5], "penumbra": False},
            "grid": {"x": [-2.5, 2.5], "y": [-2.5, 2.5], "z": [0, 8], "spacing": 0.1},
            "inserts": [water, *inserts],
        }
    ).with_values(changes or {})


def random_scene(seed):
    """A small scene with nothing symmetric about it: every shape, turned, on uneven voxels, under a compensator."""
    rng = np.random.default_rng(seed)

    def numbers(low, high, count=None):
        return np.round(rng.uniform(low, high, count), 3).tolist()

    shapes = [
        {"shape": "box", "size": numbers(0.4, 2, 3)},
        {"shape": "sphere", "diameter": numbers(0.6, 2)},
        {"shape": "cylinder", "diameter": numbers(0.4, 1.5), "length": numbers(1, 4), "axis": "xyz"[seed % 3]},
        {"shape": "outline", "polygon": [[-1, -0.5], [0.8, -0.7], [0.1, 0], [0.4, 0.9]], "length": numbers(1, 3)},
    ]
    inserts = [
        shape | {"center": [*numbers(-1.2, 1.2, 2), numbers(3, 7)], "rotation": numbers(-90, 90, 3), "material": matter}
        for shape, matter in zip(shapes, rng.permutation(["air", "bone", "lung", "aluminium"]).tolist(), strict=True)
    ]
    plate = {"x": [-5, numbers(-0.5, 0.5)], "y": [numbers(-1, 0), 5], "thickness": numbers(0.5, 2)}
    changes = {
        "beam.ion": ["proton", "helium", "carbon", "oxygen"][seed % 4],
        "beam.range_spread": numbers(0.02, 0.15),
        "beam.spacing": numbers(0.07, 0.16),
        "beam.source_height": numbers(150, 500, 2),
        "beam.source_size": numbers(0.3, 1.5, 2),
        "collimator.x": [numbers(-1.5, -0.8), numbers(0.8, 1.5)],
        "collimator.y": [numbers(-1.5, -0.8), numbers(0.8, 1.5)],
        "compensator": {"z": numbers(10, 20), "material": "pmma", "plates": [plate]},
        "grid.x": [-2.5, 2],
        "grid.spacing": [5 / rng.integers(30, 70) * 0.9, 5 / rng.integers(30, 70), 8 / rng.integers(40, 100)],
    }
    return tank(changes, inserts)

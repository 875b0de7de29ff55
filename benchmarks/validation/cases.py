"""The scenes on which the modes are judged, and the plane of each that is compared. Lengths are in cm."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from beamsplit.engine import Scene, load_scene

CHECKOUT = Path(__file__).resolve().parents[2]
MCSQUARE = CHECKOUT / "tests" / "data" / "mcsquare"
HEAD = CHECKOUT.parent / "shared" / "scenes" / "head.toml"
TANK_TOP = 16.9


@dataclass(frozen=True)
class Case:
    title: str
    scene: Scene
    half_width: float  # of the part of the plane that counts
    band: float  # half the width over which a Monte Carlo dose is averaged; 0 unless the scene is uniform there
    histories: int
    turned: bool = False  # the plane is x = 0, not y = 0
    beam_band: float = 0.0  # the same for the other modes


def experiment() -> Case:
    return Case("The experiment", load_scene("experiment"), 4, 2.5, 4_000_000)


def heterogeneous(ion: str) -> Case:
    return Case("Heterogeneous phantom", load_scene(f"heterogeneous-{ion}"), 4, 2.5, 8_000_000)


def turned(ion: str) -> Case:
    """The phantom and the compensator turn; the two sources stay as they are."""
    case = heterogeneous(ion)
    changes: dict[str, Any] = {"compensator.plates.0.x": [-6, 6], "compensator.plates.0.y": [-6, 0]}
    for index, insert in enumerate(case.scene.inserts):
        x, y, z = insert.center
        changes |= {f"inserts.{index}.center": [-y, x, z], f"inserts.{index}.rotation": [0, 0, 90]}
    return replace(case, title="The same, turned by 90°", scene=case.scene.with_values(changes), turned=True)


def tilted(ion: str) -> Case:
    slabs = [
        {"shape": "box", "center": [-1, 0, 13], "size": [1, 10, 4], "rotation": [0, 20, 0], "material": "air"},
        {"shape": "box", "center": [1.2, 0, 12], "size": [0.8, 10, 4], "rotation": [0, -10, 0], "material": "bone"},
    ]
    return Case("Slabs oblique to the beam", _tank_with(ion, slabs, (2.5, 3)), 2.5, 1.5, 4_000_000)


def diagonal(ion: str) -> Case:
    bars = [
        {"shape": "box", "center": [-0.7, 0, 14], "size": [0.6, 8, 2], "rotation": [0, 0, 45], "material": "air"},
        {"shape": "box", "center": [0.8, 0, 11], "size": [0.6, 8, 2], "rotation": [0, 0, -30], "material": "bone"},
    ]
    return Case("Bars oblique to x and y", _tank_with(ion, bars, (1.5, 1)), 1.5, 0, 12_000_000)


def spheres(ion: str) -> Case:
    balls = [
        {"shape": "sphere", "center": [-0.5, 0.2, 14], "diameter": 1.6, "material": "air"},
        {"shape": "sphere", "center": [0.7, -0.2, 11.5], "diameter": 1.2, "density": 2},
    ]
    return Case("Spheres", _tank_with(ion, balls, (1.5, 1)), 1.5, 0, 12_000_000)


def heads() -> list[Case]:
    """Fields through the head CT, which is outside data; none without it."""
    if not HEAD.exists():
        return []
    fields = [("right", "proton", 12), ("right", "carbon", 12), ("anterior", "proton", 12), ("anterior", "carbon", 12)]
    fields += [("left", "proton", 16), ("posterior", "proton", 15), ("superior", "proton", 14)]
    scenes = (
        load_scene(HEAD).with_values({"volume.beam_from": side, "beam.ion": ion, "beam.range": reach})
        for side, ion, reach in fields
    )
    return [
        Case(side.capitalize(), scene, 5, 0, 50_000_000) for (side, _, _), scene in zip(fields, scenes, strict=True)
    ]


def mcsquare(name: str) -> Case:
    title = {"water": "Water", "hetero": "Heterogeneous"}[name]
    return Case(title, load_scene(MCSQUARE / f"mcsquare-{name}.toml"), 3.5, 2, 8_000_000)


def _tank_with(ion: str, inserts: list[dict[str, Any]], half_field: tuple[float, float]) -> Scene:
    """The paper's beam and tank, with the collimator's penumbra and without the compensated step."""
    scene, (x, y) = load_scene(f"heterogeneous-{ion}"), half_field
    return scene.with_values(
        {
            "inserts": [*scene.inserts[:2], *inserts],
            "compensator": None,
            "collimator": {"z": 65, "x": [-x, x], "y": [-y, y]},
            "grid": {"x": [-x - 1.5, x + 1.5], "y": [-y - 1.5, y + 1.5], "z": [0, 17], "spacing": 0.1},
        }
    )

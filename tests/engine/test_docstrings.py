"""The engine's public functions name their arguments. That each has a docstring at all is for ruff to check."""

import inspect
import re
from importlib import import_module
from pkgutil import iter_modules

import pytest

from beamsplit import engine
from beamsplit.engine import api, kernel_loading, warm_up
from beamsplit.engine.analysis import DoseVolume


def public_functions():
    """The exports of the engine and its packages, its other modules, and the methods of the public classes."""
    packages = [
        import_module(found.name) for found in iter_modules(engine.__path__, "beamsplit.engine.") if found.ispkg
    ]
    members = [getattr(package, name) for package in (engine, *packages) for name in package.__all__]
    for module in (api, kernel_loading, warm_up):
        members += [one for one in vars(module).values() if getattr(one, "__module__", "") == module.__name__]
    for owner in filter(inspect.isclass, [DoseVolume, *(getattr(engine, name) for name in engine.__all__)]):
        members += [getattr(one, "__func__", one) for _, one in inspect.getmembers_static(owner)]
    functions = filter(inspect.isfunction, map(inspect.unwrap, members))  # A kernel or a cache wraps its function.
    return {
        f"{one.__module__.removeprefix('beamsplit.engine.')}.{one.__qualname__}": one
        for one in functions
        if one.__module__.startswith("beamsplit.") and not one.__name__.startswith("_")
    }


def documented_arguments(function):
    section = re.search(r"^Args:\n((?: {4}.+\n?)+)", inspect.getdoc(function) or "", re.MULTILINE)
    return re.findall(r"^ {4}\**(\w+): \S", section[1], re.MULTILINE) if section else []


FUNCTIONS = public_functions()


def test_every_kind_of_public_function_is_found():
    assert {
        "api.load_curve",
        "kernel_loading.load_kernels",
        "kernels.transport.transport_beams",
        "physics.bragg.bragg_curve",
        "io.atomic.atomic_write",
        "model.scene.Scene.with_values",
        "analysis.histogram.DoseVolume.dose_to",
    } <= set(FUNCTIONS)


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_a_public_function_documents_its_arguments_in_order(name):
    parameters = [one for one in inspect.signature(FUNCTIONS[name]).parameters if one not in ("self", "cls")]
    assert documented_arguments(FUNCTIONS[name]) == parameters

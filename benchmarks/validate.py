"""Regenerates docs/validation.md and its pictures. Needs the `validate` extra, and a few minutes."""

import argparse
from importlib import import_module
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    docs = Path(__file__).resolve().parents[1] / "docs"
    parser.add_argument("folder", nargs="?", type=Path, default=docs, help="where to write (default: docs)")
    folder = parser.parse_args().folder
    try:
        page = import_module("validation.page")
    except ModuleNotFoundError as error:
        parser.error(f"{error.name} is missing; in the checkout, run: pip install -e '.[validate]'")
    page.write(folder)


if __name__ == "__main__":
    main()

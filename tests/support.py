"""What several test modules share."""

from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"


def shared(relative):
    """The path of outside data, which is not part of the project; skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs the outside data ../shared/{relative}")
    return path

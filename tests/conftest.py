"""Keeps the tests off the user's screen and out of the user's settings."""

import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def _own_settings(tmp_path_factory, monkeypatch):
    """Through the environment, so that it holds on every system and for the programs that a test starts."""
    monkeypatch.setenv("BEAMSPLIT_SETTINGS", str(tmp_path_factory.mktemp("settings") / "beamsplit.ini"))

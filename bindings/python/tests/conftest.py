import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Runs each test in a folder of its own, with its own cache and the bundled scenes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STEADYINK_CACHE", str(tmp_path / "cache"))
    (tmp_path / "scenes").symlink_to(Path(__file__).parents[3] / "scenes")
    return tmp_path


@pytest.fixture
def command():
    """Runs the command that the wheel installs."""
    return lambda *words: subprocess.run([Path(sys.executable).with_name("steadyink"), *words], capture_output=True, text=True)

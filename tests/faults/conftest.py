import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    """Work in a folder that has the files of `models/`."""
    shutil.copytree(Path(__file__).with_name("models"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

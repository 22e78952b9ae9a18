import contextlib
import json
import os
import shutil
from dataclasses import dataclass

import pytest

from ftpmc import FtpmcError, resources
from ftpmc.cli.main import main
from ftpmc.limits import Limits
from ftpmc.storm import client

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already fill the cores


@pytest.fixture(scope="session")
def one_storm():
    with client.Storm(Limits(timeout=3600)) as storm:
        yield storm


@pytest.fixture
def shared_storm(one_storm, monkeypatch):
    """Let many small checks use one Storm process, which takes longer to start than to answer."""

    class Borrowed(client.Storm):
        def __init__(self, _limits):
            self.pending = 0

        def submit(self, *call):
            self.pending += 1
            one_storm.submit(*call)

        def result(self):
            self.pending -= 1
            return one_storm.result()

        def close(self):
            while self.pending:
                with contextlib.suppress(FtpmcError):
                    self.result()

    monkeypatch.setattr(client, "Storm", Borrowed)


def further_keys(words):
    """Return the keys that a command's JSON has after results and warnings."""
    if words[:2] == ("batch", "sequences"):
        return "end_states", "ranking"
    return ("end_states",) if words[:1] == ("sequences",) else ()


@dataclass
class Outcome:
    status: int
    out: str
    err: str
    further_keys: tuple = ()

    @property
    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not strict JSON")

        found = json.loads(self.out, parse_constant=refuse)
        assert list(found) == ["results", "warnings", *self.further_keys]
        return found

    @property
    def results(self):
        return self.json["results"]


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """Run a command in a fresh folder, capturing what workers print too."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: Outcome(
        main([str(word) for word in words]), *capfd.readouterr(), further_keys(words)
    )


@pytest.fixture
def model(tmp_path):
    """Write a model, given as text or as a dictionary, and return its name."""

    def write(content, name="tree.yaml"):
        (tmp_path / name).write_text(
            content if isinstance(content, str) else json.dumps(content), encoding="utf-8"
        )
        return name

    return write


@pytest.fixture
def corrupt(tmp_path, monkeypatch):
    """Replace a text in a copy of one template, and have ftpmc use that copy."""

    def change(template, old, new):
        path = shutil.copytree(resources.folder("templates"), tmp_path / "templates") / template
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        monkeypatch.setenv("FTPMC_TEMPLATES", str(tmp_path / "templates"))

    return change

import contextlib

import pytest

from ftpmc import FtpmcError
from ftpmc.limits import Limits
from ftpmc.storm import client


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

import pytest

from ftpmc import LimitError
from ftpmc.semantics.markov.second_method import SecondMethod


@pytest.fixture
def last_resort(monkeypatch):
    """Let every chain be too large for the native engine, so that ``stormpy.dft`` is asked."""

    def refuse(*_):
        raise LimitError("the chain is too large.")

    monkeypatch.setattr(SecondMethod, "natively", refuse)

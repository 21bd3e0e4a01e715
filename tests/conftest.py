import os

import pytest
from hypothesis import settings

from mpfun._driver import programs, run

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def without_programs(monkeypatch):
    """Small matrices take the general path, as larger ones do."""
    monkeypatch.setattr(programs, "programs_for", lambda *_: None)


@pytest.fixture
def by_program_alone(monkeypatch):
    monkeypatch.setattr(run, "_by_methods", lambda *_, **__: pytest.fail("it went the general way"))

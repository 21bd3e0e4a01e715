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


@pytest.fixture
def dask_executor():
    distributed = pytest.importorskip("dask.distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    # The scheduler opens a status port even without a dashboard, so that is held to this host too.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(scheduler_kwargs=quiet, **local) as cluster, distributed.Client(cluster) as client:
        yield client.get_executor()

import os
from unittest import mock

import psutil
import pytest

from mpfun._base import memory

V1, V2 = "sys/fs/cgroup/memory/{}/memory.limit_in_bytes", "sys/fs/cgroup/{}/memory.max"


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/slurm/job_7/step_0", {V2.format("slurm/job_7/step_0"): "max", V2.format("slurm/job_7"): "1000"}),
        ("4:cpu,memory:/slurm/job_7", {V1.format("slurm/job_7"): "9223372036854771712", V1.format("slurm"): "1000"}),
        ("4:memory:/docker/abc", {V1.format("."): "1000"}),
        ("0::/docker/abc/inner", {V2.format("inner"): "1000", V2.format("."): "2000"}),
    ],
    ids=["nested", "version 1", "container", "nested in a container"],
)
def test_the_least_limit_of_all_enclosing_control_groups_is_found(tmp_path, line, files):
    for name, text in {"proc/self/cgroup": f"1:pids:/other\n{line}", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert min(memory.control_group_limits(tmp_path)) == 1000


def test_a_machine_without_posix_still_has_a_limit(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(memory, "sys", mock.Mock(platform="win32"))
    monkeypatch.setattr(memory, "_fixed_bytes", memory._fixed_bytes.__wrapped__)
    with mock.patch.object(psutil, "virtual_memory", return_value=mock.Mock(total=1234)):
        assert memory.available_bytes() == 1234

"""Running another library's installed tests with mpfun in place of its functions, and accounting for each failure."""

import sys
import tempfile
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

import pytest


def label(item):
    return f"{item.path.name}::{item.nodeid.partition('::')[2]}"


class Counting:
    """A pytest plugin. It counts only the tests during which a substitute has set `called`."""

    def __init__(self):
        self.called, self.outcomes, self.test = False, {}, ""

    def pytest_runtest_setup(self, item):
        self.called, self.test = False, label(item)

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and self.called:
            self.outcomes[self.test] = report.outcome


def run(plugin, files, accounted, library):
    """Print the outcomes by cause. `accounted` maps each cause to patterns of names. True if a failure has none."""
    with tempfile.TemporaryDirectory() as folder:
        (settings := Path(folder) / "pytest.ini").write_text("[pytest]\n")
        options = ["-q", "--tb=no", "-rN", "--disable-warnings", "-p", "no:cacheprovider", "-c", str(settings)]
        pytest.main([*options, *sys.argv[1:], *(str(path) for path in files if path.exists())], plugins=[plugin])
    reasons = Counter()
    for name, outcome in plugin.outcomes.items():
        known = (reason for reason, patterns in accounted.items() if any(fnmatch(name, f"*{x}*") for x in patterns))
        reasons[next(known, f"NOT ACCOUNTED FOR: {name}") if outcome == "failed" else outcome] += 1
    print(f"\n{library}: {len(plugin.outcomes)} tests call these functions")
    for reason, count in reasons.most_common():
        print(f"{count:5}  {reason}")
    return not reasons["passed"] or any(reason.startswith("NOT") for reason in reasons)

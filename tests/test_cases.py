"""The conformance cases, run in place by their own runner's rules, on both stores."""

import importlib.machinery
import importlib.util
import subprocess
import types

import pytest

from tests.postgres import store_location  # noqa: F401
from tests.support import SHARED, cli, needs_shared

CASES = sorted(path.parent for path in (SHARED / "cases").glob("*/steps.txt"))


def load_runner():
    loader = importlib.machinery.SourceFileLoader("case_runner", str(SHARED / "cases" / "run"))
    runner = importlib.util.module_from_spec(importlib.util.spec_from_loader(loader.name, loader))
    exec(loader.get_code(loader.name), vars(runner))
    return runner


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case, store_location, tmp_path, monkeypatch):  # noqa: F811
    def in_this_process(words, **_):
        return subprocess.CompletedProcess(words, *cli(*words[1:]))

    runner = load_runner()
    runner.subprocess = types.SimpleNamespace(run=in_this_process)
    monkeypatch.delenv("INDEXLEDGER", raising=False)
    monkeypatch.setenv("INDEXLEDGER_STORE", str(store_location))
    monkeypatch.chdir(case)
    runner.run_case(case, tmp_path)
    assert cli("head", "--format", "csv").rows()[0]["position"] != "1"

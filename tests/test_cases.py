"""The conformance cases and scenarios, run in place by their own runner's rules, on both stores."""

import subprocess
import types

import pytest

from tests.postgres import store_location  # noqa: F401
from tests.support import SHARED, cli, needs_shared

FOLDERS = (
    "cases",
    "scenarios/mended",
    "scenarios/operations",
    "scenarios/controls",
    "scenarios/derived",
    "scenarios/inputs",
    "scenarios/methods",
)
CASES = sorted(path.parent for folder in FOLDERS for path in (SHARED / folder).glob("*/steps.txt"))


def load_runner():
    # Not imported, which would leave bytecode in the shared folder.
    runner, path = types.ModuleType("case_runner"), SHARED / "cases" / "run"
    exec(compile(path.read_text(), path, "exec"), vars(runner))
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

"""The examples on the pages about the store work as they are written."""

import re

from indexledger.ledger.store import Store
from tests.ledger.samples import FIRST, closes, level
from tests.support import ROOT


def test_the_format_page_derives_the_root(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with Store.create("index.ledger", FIRST, "operator") as store:
        head = store.append(1, [closes(0), level(0), closes(1), level(1)], "operator")
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/format.md").read_text("utf-8"), re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out == f"{head.root}\n"

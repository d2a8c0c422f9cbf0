"""The installed command, started as a scheduler may start it."""

import subprocess
import sys

from indexledger import Ledger


def test_a_command_works_with_all_its_streams_closed(tmp_path):
    script = '"$0" -m indexledger init --store "$1" <&- >&- 2>&-'
    assert subprocess.call(["sh", "-c", script, sys.executable, tmp_path / "a.ledger"]) == 0
    Ledger.open(tmp_path / "a.ledger").verify()

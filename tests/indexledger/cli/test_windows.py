"""What Windows does differently, simulated: its paths, code pages, pipes, processes and access lists."""

import errno
import io
import os
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from indexledger import Ledger
from indexledger.cli import run
from indexledger.ledger.store.sqlite import uri_of
from indexledger.output import private
from indexledger.workers import process
from tests.support import cli

USER = "S-1-5-21-1-2-3-1001"


@pytest.fixture(autouse=True)
def _ledger(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("closes.csv").write_text("date,id,close\n2024-01-02,A,100\n")
    with Ledger.create(actor="Łukasz") as ledger:
        ledger.import_data("prices", Path("closes.csv"))


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\my indices\a#1.ledger", "file:////server/share/my%20indices/a%231.ledger"),
        (r"C:\Łódź\a.ledger", "file:///C:/%C5%81%C3%B3d%C5%BA/a.ledger"),
        (r"\\?\C:\a.ledger", "file:////%3F/C:/a.ledger"),
    ],
)
def test_a_path_reaches_sqlite_without_a_host(path, uri):
    assert uri_of(PureWindowsPath(path)) == uri


def test_sqlite_opens_a_path_that_starts_like_a_share(tmp_path):
    assert cli("verify", "--store", f"/{tmp_path}/index.ledger").code == 0


def test_redirected_output_is_utf_8_with_line_feeds():
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n")
    with redirect_stdout(file):
        assert run(["log", "--format", "csv"]) == 0
    written = file.buffer.getvalue()
    assert "Łukasz".encode() in written and b"\r" not in written


class Closed(io.RawIOBase):
    """A pipe without a reader, as Windows has it."""

    def __init__(self, file):
        self.fileno = file.fileno

    def writable(self):
        return True

    def write(self, data):
        if os.path.samestat(os.fstat(self.fileno()), os.stat(os.devnull)):
            return len(data)
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("command", ["log", "log --format csv", "source 3", "--version", "--help"])
def test_a_closed_pipe_is_no_failure(command, capsys):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe, io.TextIOWrapper(io.BufferedWriter(Closed(pipe))) as out:
        with redirect_stdout(out):
            assert run(command.split()) == 0
        assert "Invalid argument" not in capsys.readouterr().err


def test_the_same_error_from_a_file_is_one(tmp_path, capsys):
    with open(tmp_path / "log.csv", "wb") as file, redirect_stdout(io.TextIOWrapper(Closed(file))):
        assert run(["log"]) == 1
    assert "Invalid argument" in capsys.readouterr().err


def test_a_worker_is_started_in_a_group_that_ctrl_c_does_not_reach(monkeypatch):
    options = {}
    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="win32", executable="python", path=[]))
    monkeypatch.setattr(subprocess, "Popen", lambda _, **given: options.update(given))
    process.Process()
    assert options["creationflags"] == 0x200  # CREATE_NEW_PROCESS_GROUP


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Stand-ins for whoami and icacls. A file inherits access for all users until that is taken away."""
    folder = tmp_path / "Windows/System32"
    folder.mkdir(parents=True)
    programs = {
        "whoami": f"""print('"desk\\\\operator","{USER}"')""",
        "icacls": f"""
import pathlib, sys
file, *rest = sys.argv[1:]
closed = pathlib.Path(file + ".closed")
if rest[0] == "/save":
    entries = "D:PAI(A;;FA;;;{USER})" if closed.exists() else "D:AI(A;ID;FA;;;SY)(A;ID;0x1200a9;;;BU)"
    pathlib.Path(rest[1]).write_text(f"key\\r\\n{{entries}}\\r\\n", "utf-16-le")
elif rest == ["/inheritance:r", "/grant:r", "*{USER}:F"]:
    closed.write_text(pathlib.Path(file).read_text())
""",
    }
    for name, text in programs.items():
        (folder / f"{name}.exe").write_text(f"#!{sys.executable} -S\n{text}")
        (folder / f"{name}.exe").chmod(0o755)
    monkeypatch.setenv("SYSTEMROOT", str(folder.parent))
    monkeypatch.setattr(private, "sys", SimpleNamespace(platform="win32"))
    return folder


def test_a_key_is_closed_to_others_before_it_holds_the_secret(system, tmp_path):
    assert "Warning" not in cli("keygen", "signing.key").err
    assert (tmp_path / "signing.key.closed").read_text() == ""
    assert "Warning" not in cli("checkpoint", "--key", "signing.key").err
    (tmp_path / "signing.key.closed").unlink()
    assert "others may read the signing key" in cli("checkpoint", "--key", "signing.key").err


def test_a_key_that_cannot_be_closed_draws_a_warning(system):
    (system / "icacls.exe").unlink()
    for command in (["keygen", "signing.key"], ["checkpoint"]):
        done = cli(*command)
        assert done.code == 0 and "others may read the signing key" in done.err


def test_a_verifier_key_that_powershell_redirected_is_read(tmp_path):
    (tmp_path / "key.pub").write_text(cli("keygen").out, "utf-16", newline="\r\n")
    cli("checkpoint", "--output", "held")
    assert cli("verify", "--checkpoint", "held", "--verifier-key", "key.pub").code == 0

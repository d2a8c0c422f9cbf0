"""Keeps a secret file to its owner. Windows ignores a file's mode, so there its access list is used."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

# Everyone, and the groups of all users, guests and those who are logged on, in any language of Windows.
_TO_OTHERS = re.compile(r"\(A;[^()]*;(WD|BU|AU|IU|NU|DU|BG|S-1-5-21-[\d-]+-513)\)|NO_ACCESS_CONTROL")


def restrict(path: Path) -> None:
    """On Windows, leaves a new file or folder to this user alone, if its disk has access lists."""
    if _is_windows():
        with suppress(OSError, subprocess.SubprocessError):
            if user := re.search(rb"S-1(-\d+)+", _run("whoami", "/user", "/fo", "csv", "/nh")):
                grant = f"*{user[0].decode()}:{'(OI)(CI)' * path.is_dir()}F"
                _run(
                    "icacls",
                    os.path.abspath(path),
                    "/inheritance:r",
                    "/grant:r",
                    grant,
                )


def advice(path: str) -> str | None:
    """How to close a file that others may read, or `None` if it is closed to them."""
    if not os.path.isfile(path):
        return None
    if not _is_windows():
        return f'Run "chmod 600 {path}".' if os.stat(path).st_mode & 0o077 else None
    with suppress(OSError, subprocess.SubprocessError), tempfile.TemporaryDirectory() as folder:
        _run("icacls", os.path.abspath(path), "/save", saved := os.path.join(folder, "list"))
        listed = Path(saved).read_bytes().decode("utf-16-le", "replace")
        if "D:" in listed and not _TO_OTHERS.search(listed):
            return None
    return f'Keep {path} on an NTFS disk, and under "Security" in its properties remove all but yourself.'


def _is_windows() -> bool:
    return sys.platform == "win32"


def _run(program: str, *arguments: str) -> bytes:
    """By its full path, since Windows would look in the current folder first."""
    path = os.path.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", f"{program}.exe")
    return subprocess.run([path, *arguments], capture_output=True, check=True, timeout=30).stdout

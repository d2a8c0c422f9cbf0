"""Browser sessions, as files in a private folder.

In the ledger's database, a login would wait for a long write, and fail on a read-only server.
"""

from __future__ import annotations

import json
import logging
import os
import pickle
import secrets
import shutil
import tempfile
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.output import private
from indexledger.session.tokens import digest_of
from indexledger.web import settings

_PARTS = ".login", ".told", ".draft"
_REMEDY = "Name a folder that only the server's user can open, with --sessions."


class BrowserSession:
    """One login in a browser: the secret that its forms carry, and what it keeps between two pages."""

    def __init__(self, login: Path, csrf: str) -> None:
        self._login, self.csrf = login, csrf

    @property
    def told(self) -> list[str]:
        """What the desk is to say once, of the last form that was sent."""
        lines: list[str] = json.loads(self._read(".told") or b"[]")
        return lines

    @told.setter
    def told(self, lines: list[str]) -> None:
        """Keeps the lines for whichever process shows the desk next."""
        self._keep(".told", json.dumps(lines).encode() if lines else None)

    @property
    def draft(self) -> Any:
        """The correction that is being previewed. One that another release left behind may be lost."""
        # Safe to load, since only this user can write to the folder.
        with suppress(pickle.UnpicklingError, EOFError, AttributeError, ImportError, TypeError):
            return pickle.loads(self._read(".draft"))
        return None

    @draft.setter
    def draft(self, value: Any) -> None:
        """Keeps a draft in place of the last, or with `None` drops it."""
        self._keep(".draft", None if value is None else pickle.dumps(value))

    def end(self) -> None:
        """Ends the session in every process of the server."""
        with _in_plain_words():
            _remove(self._login)

    def _read(self, part: str) -> bytes:
        with _in_plain_words(), suppress(FileNotFoundError):
            return self._login.with_suffix(part).read_bytes()
        return b""

    def _keep(self, part: str, content: bytes | None) -> None:
        with _in_plain_words():
            if content is None:
                self._login.with_suffix(part).unlink(missing_ok=True)
            else:
                with _staged(self._login.parent, content) as staged:
                    staged.replace(self._login.with_suffix(part))


class Sessions:
    """One ledger's sessions. A file is named by the hash of its session's key, so it gives no cookie away."""

    def __init__(self, named: Path | None, ledger_name: str) -> None:
        self._folder = (named or self._default()).absolute() / ledger_name
        try:
            if named or self._folder.exists():
                self._make_folder()
        except OSError as error:
            raise Refusal(Fault(str(self._folder), f"{error.strerror}.", _REMEDY)) from None

    def find(self, token_id: str, key: str) -> BrowserSession | None:
        """The token's session with this key, unless it has ended."""
        login = self._login(token_id, key)
        with _in_plain_words(), suppress(FileNotFoundError):
            self._require_private()
            if _age(login) < settings.SESSION_SECONDS and (csrf := login.read_text()):
                return BrowserSession(login, csrf)
        return None

    def open(self, token_id: str, key: str) -> BrowserSession:
        """Opens a session, and clears away the expired ones and the token's oldest beyond the limit."""
        login = self._login(token_id, key)
        with _in_plain_words():
            self._make_folder()
            self._clear_away(token_id)
            # Of two processes that open the same session, both use the secret of the first.
            with (
                _staged(self._folder, secrets.token_urlsafe(32).encode()) as staged,
                suppress(FileExistsError),
            ):
                os.link(staged, login)
            return BrowserSession(login, login.read_text())

    def _login(self, token_id: str, key: str) -> Path:
        return self._folder / f"{token_id}-{digest_of(key)}.login"

    def _clear_away(self, token_id: str) -> None:
        ages = {}
        for file in self._folder.iterdir():
            with suppress(FileNotFoundError):
                if (age := _age(file)) >= settings.SESSION_SECONDS:
                    _remove(file)
                elif file.match(f"{token_id}-*.login"):
                    ages[file] = age
        for login in sorted(ages, key=ages.__getitem__)[settings.SESSIONS_PER_TOKEN - 1 :]:
            _remove(login)

    def _make_folder(self) -> None:
        if not self._folder.is_dir():
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            private.restrict(self._folder)
        self._require_private()

    def _require_private(self) -> None:
        found = self._folder.lstat()
        if os.name == "posix" and (found.st_uid != os.geteuid() or found.st_mode & 0o077):
            raise PermissionError(0, "The folder is open to other users, who could forge a session")

    def _default(self) -> Path:
        home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        folder = Path(home, "indexledger", "sessions").absolute()
        nearest = next(each for each in (folder, *folder.parents) if os.path.exists(each))
        if nearest.is_dir() and os.access(nearest, os.W_OK):
            return folder
        # A service's user often has no home, and the server must start all the same.
        logging.getLogger("indexledger.web").warning(
            "%s cannot be written, so sessions end with this process. %s", folder, _REMEDY
        )
        temporary = tempfile.mkdtemp(prefix="indexledger-sessions-")
        weakref.finalize(self, shutil.rmtree, temporary, ignore_errors=True)
        return Path(temporary)


def _age(file: Path) -> float:
    return time.time() - file.stat().st_mtime


def _remove(file: Path) -> None:
    """A login takes what its session kept along."""
    for part in _PARTS if file.suffix == ".login" else (file.suffix,):
        file.with_suffix(part).unlink(missing_ok=True)


@contextmanager
def _staged(folder: Path, content: bytes) -> Iterator[Path]:
    """A whole file under a passing name, so that no other process reads half of it."""
    staged = folder / f"{secrets.token_hex(16)}.new"
    try:
        staged.write_bytes(content)
        yield staged
    finally:
        staged.unlink(missing_ok=True)


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(Fault("the sessions' folder", f"{error.strerror}.", _REMEDY)) from None

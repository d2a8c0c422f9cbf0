"""Signing keys, which live in files outside any ledger."""

from __future__ import annotations

import codecs
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from indexledger.commands.files import Location
from indexledger.evidence.files import SECRET, Given, read_small
from indexledger.evidence.rows import NewKey
from indexledger.ledger.checkpoint import Signer, Verifier
from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.output import private

DEFAULT_NAME = "indexledger"


class Key(NamedTuple):
    """A signing key, with the file that it came from and what to tell the user about it."""

    signer: Signer
    place: str
    notices: list[str]
    is_saved: bool = True


def default_path() -> Path:
    """Where the signing key is kept unless another is named: in the user's configuration folder."""
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    return Path(home, "indexledger", "signing.key")


def generate(location: Location | None, name: str) -> NewKey:
    """Makes a signing key in a file that only its owner can read, and never replaces an existing one."""
    return save(Signer.generate(name), Path(_named_path(location) or default_path()))


def save(signer: Signer, path: Path) -> NewKey:
    """Writes a signing key to a new file that only its owner can read."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            private.restrict(path)
            file.write(f"{signer.text()}\n".encode())
            file.flush()
            os.fsync(descriptor)
    except OSError as error:
        exists = os.path.lexists(path) and isinstance(error, FileExistsError)
        cause = "The file exists, and a key is never replaced." if exists else f"{error.strerror or error}."
        remedy = 'Choose another place with "indexledger keygen FILE", and sign with "--key FILE".'
        raise Refusal(Fault(str(path), cause, remedy)) from None
    return NewKey(str(path), signer.verifier.text())


def find(location: Location | None) -> Key | None:
    """The key that is named, else that of `INDEXLEDGER_KEY`, else the default one if it has been made."""
    if (named := _named_path(location)) is None and not os.path.exists(default_path()):
        return None
    place, content = read_small(named or default_path(), "signing key")
    signer = Signer.parse(content.decode("utf-8-sig", "replace"), place)
    return Key(signer, place, exposure(place))


def exposure(place: str) -> list[str]:
    """A warning if others may read the signing key in this file."""
    advice = private.advice(place)
    return [f"Warning: others may read the signing key. {advice}"] if advice else []


def find_or_draft(location: Location | None) -> Key:
    """The signing key that is set up, or else a new one, for the caller to save once it has served."""
    if key := find(location):
        return key
    path = str(default_path())
    notice = f"No signing key was set up, so one was made: {path}. Back it up, and keep it secret."
    return Key(Signer.generate(DEFAULT_NAME), path, [notice], is_saved=False)


def own_verifier() -> Verifier | None:
    """The public half of the key set up here. Checking needs no key, so a broken one gives `None`."""
    with suppress(Refusal):
        return key.signer.verifier if (key := find(None)) else None
    return None


def verifier_of(given: Given | None) -> Verifier | None:
    """Reads a public key from its own text, or from a file that holds it."""
    if given is None:
        return None
    if isinstance(given, str) and "+" in given and not os.path.exists(given):
        return Verifier.parse(given, "--verifier-key")
    place, content = read_small(given, "verifier key")
    # Windows PowerShell writes UTF-16 for `keygen > FILE`.
    encoding = "utf-16" if content.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig"
    return Verifier.parse(content.decode(encoding, "replace"), place)


def _named_path(location: Location | None) -> str | None:
    path = os.fspath(location) if location is not None else os.environ.get("INDEXLEDGER_KEY") or None
    if path is not None and (not path or path.lstrip().startswith(SECRET)):
        # A message would repeat the path, and with it the secret.
        cause = "This is not the name of a file."
        raise WrongCall(
            Fault("--key or INDEXLEDGER_KEY", cause, "Give the path of the key, not the key itself.")
        )
    return path

"""Checkpoints: a ledger's size and root as a C2SP signed note, with Ed25519 keys in that format's text."""

from __future__ import annotations

import base64
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple

from indexledger.ledger.errors import Fault, Refusal, VerificationFailed, WrongCall
from indexledger.ledger.merkle import HASH_BYTES

MAX_SIGNATURES = 100

_ED25519 = b"\x01"
_KEY_BYTES = 32
_KEY_ID_BYTES = 4
_PRIVATE = "PRIVATE+KEY+"
_SIGNATURE_MARK = "— "
_NAME = re.compile(r"[^\s+\x00-\x1f]+")
_NOT_IN_A_NOTE = re.compile(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]")


class Signature(NamedTuple):
    """One signature under a signed note, with the name and id of the key that made it."""

    name: str
    key_id: bytes
    value: bytes

    def line(self) -> str:
        """The signature as a note carries it: a dash, the key's name, and id and value in base64."""
        return f"{_SIGNATURE_MARK}{self.name} {_encoded(self.key_id + self.value)}\n"


@dataclass(frozen=True)
class Verifier:
    """A named Ed25519 public key, with which anyone can check who signed a checkpoint."""

    name: str
    key: bytes

    @classmethod
    def parse(cls, text: str, place: str = "public key") -> Verifier:
        """Reads NAME+ID+KEY. Refuses a signing key, and a key that does not fit its id."""
        if text.strip().startswith(_PRIVATE):
            remedy = "Keep it secret, and give the public key that was made with it."
            raise Refusal(Fault(place, "This is a signing key, not a public key.", remedy))
        name, key_id, key = _key_parts(text.strip(), place, "NAME+ID+KEY")
        verifier = cls(name, key)
        _check_key_id(verifier, key_id, place)
        return verifier

    @property
    def key_id(self) -> bytes:
        """Four bytes of a hash of name and key, by which a signature says which key made it."""
        return sha256(self.name.encode() + b"\n" + _ED25519 + self.key).digest()[:_KEY_ID_BYTES]

    def text(self) -> str:
        """The key as NAME+ID+KEY, the form in which it is handed to auditors."""
        return f"{self.name}+{self.key_id.hex()}+{_encoded(_ED25519 + self.key)}"

    def accepts(self, text: str, signature: bytes) -> bool:
        """Whether the matching private key made this signature over exactly this text."""
        from cryptography.exceptions import InvalidSignature
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

        try:
            Ed25519PublicKey.from_public_bytes(self.key).verify(signature, text.encode())
        except InvalidSignature:
            return False
        return True


@dataclass(frozen=True)
class Signer:
    """A private key. It is never kept in a ledger."""

    name: str
    seed: bytes = field(repr=False)

    @classmethod
    def generate(cls, name: str) -> Signer:
        """A new random key. Refuses a name with a space or a +, which a note cannot carry."""
        if not _NAME.fullmatch(name) or _NOT_IN_A_NOTE.search(name):
            cause = f"{name!r} cannot name a key."
            raise WrongCall(Fault("key name", cause, "Use no space and no +, as in example.com/indices."))
        return cls(name, os.urandom(_KEY_BYTES))

    @classmethod
    def parse(cls, text: str, place: str = "signing key") -> Signer:
        """Reads a key file's PRIVATE+KEY+NAME+ID+KEY, and refuses a key that does not fit its id."""
        form, text = f"{_PRIVATE}NAME+ID+KEY", text.strip()
        name, key_id, seed = _key_parts(
            text[len(_PRIVATE) :] if text.startswith(_PRIVATE) else "", place, form
        )
        signer = cls(name, seed)
        _check_key_id(signer.verifier, key_id, place)
        return signer

    @property
    def verifier(self) -> Verifier:
        """The public half, which others need to check this key's signatures."""
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        return Verifier(
            self.name, Ed25519PrivateKey.from_private_bytes(self.seed).public_key().public_bytes_raw()
        )

    def text(self) -> str:
        """The secret key as a key file holds it."""
        return f"{_PRIVATE}{self.name}+{self.verifier.key_id.hex()}+{_encoded(_ED25519 + self.seed)}"

    def sign(self, text: str) -> str:
        """The signed note of a text that ends with a line feed."""
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        if not text.endswith("\n") or _NOT_IN_A_NOTE.search(text):
            raise ValueError("a note's text ends with a line feed, and has no other control character")
        value = Ed25519PrivateKey.from_private_bytes(self.seed).sign(text.encode())
        return f"{text}\n{Signature(self.name, self.verifier.key_id, value).line()}"


class SignedNote(NamedTuple):
    """A signed note as it was read. Nothing in it is proven until `verify` returns."""

    text: str
    signatures: tuple[Signature, ...]

    @classmethod
    def parse(cls, note: str | bytes, place: str = "checkpoint") -> SignedNote:
        """Splits a note into its text and signatures, checking only its form."""
        whole = note.decode(errors="surrogateescape") if isinstance(note, bytes) else note
        if _NOT_IN_A_NOTE.search(whole.replace("\r\n", "\n")):
            raise _malformed(place, "It is not a signed note: it is not plain UTF-8 text.")
        if "\r\n" in whole:
            raise _malformed(place, "Its line ends have been changed to CR LF, so it is not what was signed.")
        text, gap, block = whole.rpartition("\n\n")
        lines = block.split("\n")
        if not gap or lines.pop() or not 1 <= len(lines) <= MAX_SIGNATURES:
            cause = (
                f"It is not a signed note: a text, an empty line and 1 to {MAX_SIGNATURES} signature lines."
            )
            raise _malformed(place, cause)
        return cls(text + "\n", tuple(_signature(line, place) for line in lines))

    def verify(self, verifiers: Iterable[Verifier], place: str = "checkpoint") -> list[Verifier]:
        """Returns the given keys that signed, and fails if none did. Other signatures are ignored."""
        signed = []
        for verifier in verifiers:
            values = [value for *key, value in self.signatures if key == [verifier.name, verifier.key_id]]
            if not all(verifier.accepts(self.text, value) for value in values):
                raise _malformed(place, f"The signature of {verifier.name} does not fit the text.")
            if values:
                signed.append(verifier)
        if not signed:
            others = ", ".join(f"{name}+{key_id.hex()}" for name, key_id, _ in self.signatures)
            cause = f"It is not signed with the key given, but with {others}."
            raise VerificationFailed(
                Fault(place, cause, "Check that you have the administrator's public key.")
            )
        return signed


class Checkpoint(NamedTuple):
    """A ledger's name, size and Merkle root: whoever keeps one can detect a later rewrite."""

    origin: str
    size: int
    """The ledger's position."""
    root: bytes
    extensions: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: str, place: str = "checkpoint") -> Checkpoint:
        """Reads a note's text."""
        *lines, rest = text.split("\n")
        if not rest and len(lines) >= 3 and all(lines):
            origin, size, root = lines[0], lines[1], _decoded(lines[2])
            if re.fullmatch(r"0|[1-9][0-9]{0,19}", size) and len(root) == HASH_BYTES:
                return cls(origin, int(size), root, tuple(lines[3:]))
        raise _malformed(place, "It is not a checkpoint: an origin, a size and a root in base64, one a line.")

    @classmethod
    def verified(
        cls, note: str | bytes, verifiers: Iterable[Verifier], place: str = "checkpoint"
    ) -> Checkpoint:
        """The checkpoint in a note that one of these keys has signed."""
        parsed = SignedNote.parse(note, place)
        parsed.verify(verifiers, place)
        return cls.parse(parsed.text, place)

    def text(self) -> str:
        """The lines that get signed: origin, size, root in base64, and any extensions."""
        lines = (self.origin, str(self.size), _encoded(self.root), *self.extensions)
        if not all(lines) or any("\n" in line for line in lines):
            raise ValueError("an origin or an extension is one line, and not empty")
        return "".join(f"{line}\n" for line in lines)

    def signed(self, signer: Signer) -> str:
        """The checkpoint as a signed note, ready to hand to an outsider."""
        return signer.sign(self.text())


def _signature(line: str, place: str) -> Signature:
    name, _, encoded = line.removeprefix(_SIGNATURE_MARK).partition(" ")
    data = _decoded(encoded)
    if not line.startswith(_SIGNATURE_MARK) or not _NAME.fullmatch(name) or len(data) <= _KEY_ID_BYTES:
        raise _malformed(place, "One of its signature lines cannot be read.")
    return Signature(name, data[:_KEY_ID_BYTES], data[_KEY_ID_BYTES:])


def _key_parts(text: str, place: str, form: str) -> tuple[str, str, bytes]:
    """Name, id and key. The text may be secret, so no message repeats it."""
    name, key_id, encoded = [*text.split("+", 2), "", ""][:3]
    data = _decoded(encoded)
    is_named = _NAME.fullmatch(name) and not _NOT_IN_A_NOTE.search(name)
    if not is_named or len(data) != 1 + _KEY_BYTES or not data.startswith(_ED25519):
        raise Refusal(Fault(place, f"This is not an Ed25519 key of the form {form}.", "Give the whole line."))
    return name, key_id, data[1:]


def _check_key_id(verifier: Verifier, key_id: str, place: str) -> None:
    if verifier.key_id.hex() != key_id.lower():
        raise Refusal(Fault(place, "The key does not fit its id: it has been changed.", "Get it again."))


def _malformed(place: str, cause: str) -> VerificationFailed:
    return VerificationFailed(Fault(place, cause, "Get an unchanged copy of the checkpoint."))


def _encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _decoded(text: str) -> bytes:
    """No bytes, unless the text is base64 in its one canonical form."""
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        return b""
    return data if _encoded(data) == text else b""

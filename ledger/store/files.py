"""Source files, filings and attachments: kept once, compressed, under the SHA-256 of their own bytes."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from itertools import filterfalse

from indexledger.ledger.envelope import Damaged
from indexledger.ledger.errors import Fault, NotFound, Refusal
from indexledger.ledger.model import Model
from indexledger.ledger.store import queries
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.rows import Row

Content = bytes | Callable[[], bytes]

_PLAIN = {str, int, bool, bytes, type(None)}
LEVEL = 1
_PACKED_AHEAD_BYTES = 8 << 20
# gzip, xz, zstandard, bzip2, zip (and so xlsx), PNG, JPEG
_COMPRESSED = (
    b"\x1f\x8b",
    b"\xfd7zXZ",
    b"\x28\xb5\x2f\xfd",
    b"BZh",
    b"PK\x03\x04",
    b"\x89PNG",
    b"\xff\xd8\xff",
)


class Files:
    """The original files that a ledger keeps as evidence, looked up by their SHA-256."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def has(self, sha256: str) -> bool:
        """Whether a file with this hash is stored, without reading it."""
        return sha256.isalnum() and bool(self._database.rows(queries.HAS_FILE, sha256))

    def hashes(self, through: int) -> list[str]:
        """The SHA-256 of every file that was stored up to a position."""
        rows = self._database.rows(queries.FILE_HASHES, through)
        return [sha256 for (sha256,) in rows]

    def read(self, sha256: str) -> bytes:
        """A file's original bytes, unpacked and checked against its hash."""
        return self.stored(sha256)[1]

    def stored(self, sha256: str) -> tuple[Row, bytes]:
        """A file's row, and its bytes as they came."""
        import zstandard

        if not (rows := self._database.rows(queries.FILE, sha256) if sha256.isalnum() else []):
            remedy = 'An event names its files: see "indexledger show POSITION".'
            raise NotFound(Fault(f"file {sha256}", "The ledger holds no file with this hash.", remedy))
        for row in rows:
            _, _, encoding, content = row
            try:
                if encoding == "zstd":
                    # As a stream, so that a damaged size in the frame's header claims no memory.
                    content = zstandard.ZstdDecompressor().decompressobj().decompress(content)
                if hashlib.sha256(content).hexdigest() == sha256:
                    return row, content
            except (zstandard.ZstdError, TypeError):
                pass
        raise Damaged.at(f"file {sha256}", "The stored file does not have the hash that was recorded.")

    def packed(self, files: Mapping[str, Content], position: int) -> dict[str, Callable[[], Row]]:
        """Rows for those of the files that are not stored yet.

        The first are made at once. The rest are made one by one when called: a year's filings fit no memory.
        """

        def row(sha256: str) -> Row:
            content = files[sha256]
            return sha256, position, *_pack(sha256, content() if callable(content) else content)

        rows: dict[str, Callable[[], Row]] = {}
        held = 0
        for sha256 in filterfalse(self.has, files):
            rows[sha256] = partial(row, sha256)
            if held < _PACKED_AHEAD_BYTES:
                ready = row(sha256)
                rows[sha256] = partial(tuple, ready)
                held += len(ready[-1])
        return rows


def named_by(value: object) -> list[str]:
    """The files that an event names: every field called `sha256` within it that is not empty."""
    parts: Iterable[object] = ()
    if _is_model(type(value)):
        # Asking a model for a field that it lacks is slow.
        sha256, parts = vars(value).get("sha256"), vars(value).values()
    else:
        sha256 = getattr(value, "sha256", "")
        # Rows are many and all of one type, so the first tells whether any can name a file.
        if type(value) is tuple and value and (_is_model(type(value[0])) or hasattr(value[0], "sha256")):
            parts = value
    found = [sha256] if sha256 else []
    for part in parts:
        if type(part) not in _PLAIN:
            found += named_by(part)
    return found


_is_model: Callable[[type], bool] = cache(lambda kind: issubclass(kind, Model))


def _pack(sha256: str, content: bytes) -> tuple[str, bytes]:
    import zstandard

    if hashlib.sha256(content).hexdigest() != sha256:
        cause = "The file changed while it was being recorded."
        raise Refusal(Fault(f"file {sha256}", cause, "Run the command again once it is complete."))
    if not content.startswith(_COMPRESSED):
        threads = 2 if len(content) > 8 << 20 else 0
        packed = zstandard.ZstdCompressor(level=LEVEL, threads=threads).compress(content)
        if len(packed) < len(content):
            return "zstd", packed
    return "identity", content

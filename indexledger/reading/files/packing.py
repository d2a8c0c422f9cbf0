"""Compressed files and archives, told by their first bytes and unpacked within limits."""

from __future__ import annotations

import gzip
import io
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO

import zstandard

from indexledger.reading import limits
from indexledger.reading.report import Unreadable, printable

# Python can be built without these two, and must then still read every other file.
with suppress(ImportError):
    import bz2
with suppress(ImportError):
    import lzma

_CHUNK = 4 << 20
_SPLIT_IT = "Split the data into several files."
_XZ_MEMORY = 256 << 20


def _gzip(content: bytes) -> Iterator[bytes]:
    return chunks(gzip.GzipFile(fileobj=io.BytesIO(content)))


def _bzip2(content: bytes) -> Iterator[bytes]:
    return chunks(bz2.BZ2File(io.BytesIO(content)))


def _xz(content: bytes) -> Iterator[bytes]:
    # LZMAFile would allocate whatever dictionary the file asks for.
    while content:
        stream = lzma.LZMADecompressor(memlimit=_XZ_MEMORY)
        yield stream.decompress(content, _CHUNK)
        while not stream.eof:
            if stream.needs_input:
                raise EOFError("it ends too early")
            yield stream.decompress(b"", _CHUNK)
        content = stream.unused_data.lstrip(b"\0")


def _zstd(content: bytes) -> Iterator[bytes]:
    # The stream reader takes a cut-off file for a whole one. Small bites bound what each gives.
    unpacker, bite = zstandard.ZstdDecompressor(), 1024
    stream = unpacker.decompressobj()
    for start in range(0, len(content), bite):
        rest = content[start : start + bite]
        while rest:
            if stream.eof:
                stream = unpacker.decompressobj()
            yield stream.decompress(rest)
            rest = stream.unused_data if stream.eof else b""
    if not stream.eof:
        raise EOFError("it ends too early")


_COMPRESSIONS = {
    b"\x1f\x8b": _gzip,
    b"\xfd7zXZ\0": _xz,
    b"\x28\xb5\x2f\xfd": _zstd,
    **{b"BZh%d" % level: _bzip2 for level in range(1, 10)},
}


def chunks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    """A stream's bytes a few megabytes at a time, so that a limit can stop it early."""
    while chunk := stream.read(_CHUNK):
        yield chunk


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Turns whatever a format's library raises into a fault. Rust's panics are no `Exception`."""
    try:
        yield
    except (Unreadable, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        detail = printable(str(error)[:120]).rstrip(".") or type(error).__name__
        raise Unreadable(f"This {what} is damaged ({detail}).", "Download or save it again.") from None


def check_unpacked(size: int, packed: int, limit: int = limits.UNPACKED_BYTES) -> None:
    """Refuses content that unpacks beyond the limit, or to implausibly many times its packed size."""
    if size > limit:
        raise Unreadable(f"It unpacks to more than the limit of {limits.size(limit)}.", _SPLIT_IT)
    if size > max(limits.SMALL_BYTES, packed * limits.PACKING_RATIO):
        raise Unreadable(
            f"It unpacks to more than {limits.size(limits.SMALL_BYTES)} and to more than "
            f"{limits.PACKING_RATIO} times its size, which is the limit.",
            "If it really is market data, unpack it first.",
        )


def _gather(unpack: Callable[[], Iterator[bytes]], packed: int) -> bytes:
    """Measures a large result before it keeps any of it."""
    kept, size = io.BytesIO(), 0
    for chunk in unpack():
        size += len(chunk)
        check_unpacked(size, packed)
        if size <= 2 * limits.SMALL_BYTES:
            kept.write(chunk)
    if kept.tell() < size:
        kept = io.BytesIO()
        kept.writelines(unpack())
    return kept.getvalue()


def decompress(content: bytes) -> bytes:
    """Undoes gzip, bzip2, xz or zstd, layer by layer. Other content is returned as it is."""
    packed = len(content)
    for _ in range(limits.PACKING_DEPTH + 1):
        unpack = next((how for magic, how in _COMPRESSIONS.items() if content.startswith(magic)), None)
        if unpack is None:
            return content
        with damaged("compressed file"):
            content = _gather(partial(unpack, content), packed)
    raise too_deep()


def too_deep() -> Unreadable:
    """The error for a file with more layers of compression or archives than the limit."""
    return Unreadable(
        f"It is packed more than the limit of {limits.PACKING_DEPTH} times.", "Unpack it first."
    )


def is_zip(content: bytes) -> bool:
    """Whether the bytes start as a zip file does, which xlsx and ods workbooks do too."""
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_zip(content: bytes, limit: int = limits.UNPACKED_BYTES) -> zipfile.ZipFile:
    """A zip file whose members are within the limits. `zipfile` gives no more than a member declares."""
    if content.count(b"PK\x01\x02") > limits.FILES:
        raise Unreadable(f"It holds more than the limit of {limits.FILES:,} files.", _SPLIT_IT)
    with damaged("zip file or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), len(content), limit)
    if any(member.flag_bits & 1 for member in members):
        raise Unreadable("It is protected by a password.", "Unpack it first.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Unreadable("It is packed by a rare method, not by deflate.", "Unpack it first.")
    return archive


def read_member(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo) -> bytes:
    """The unpacked bytes of one file in a zip. Damage is reported as an unreadable input."""
    with damaged("zip file or workbook"), archive.open(member) as stream:
        return b"".join(chunks(stream))


def members(content: bytes) -> list[tuple[str, bytes]] | None:
    """The files in a zip or tar archive. None for anything else, a workbook too."""
    if is_zip(content):
        archive = open_zip(content)
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "xl/workbook.bin"} & set(
            archive.namelist()
        ):
            return None
        return [(m.filename, read_member(archive, m)) for m in archive.infolist() if m.filename[-1:] != "/"]
    if content[257:263] in (b"ustar\0", b"ustar "):
        with damaged("tar file"), tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
            files = [member for member in tar if member.isfile() and not member.issparse()]
            return [(m.name, content[m.offset_data : m.offset_data + m.size]) for m in files]
    return None

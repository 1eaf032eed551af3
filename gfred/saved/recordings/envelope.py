"""The outside of a recording: one line of JSON, the content compressed with zlib, and the SHA-256 of those two."""

from __future__ import annotations

import hashlib
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from gfred import limits
from gfred.errors import InputError, Place
from gfred.rules.json_values import FileKind, read_json

KIND = FileKind("recording", "Copy the file again, or make it again with `gfred record`.")
VERSION = 1
_START = b'{"format": "gfred-recording"'
_LONGEST_LINE = 1000  # bytes
_CHECKSUM_BYTES = 32
_LEVEL = 3  # a longer search gains little on registers
# So that a small file cannot ask for much memory, the content may be only so many times as large. It is usually three.
_MOST_EXPANSION = 64
_BYTES_PER_BYTE = 8  # of memory, at most, for a content's arrays while they are checked


def is_recording(path: Path) -> bool:
    """Tell whether a file starts as a recording. A pipe does not, since to look into it would use it up."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(_START)) == _START
    except OSError:
        return False  # the reader of text has the message


def damaged(cause: str, source: str) -> InputError:
    """Return the refusal of a file that gfred cannot have written."""
    return InputError(f"this recording is damaged: {cause}", KIND.remedy, Place(source))


def wrapped(content: Sequence[bytes]) -> Iterator[bytes]:
    """Yield the bytes of a file with this content."""
    size = sum(map(len, content))
    limits.RECORDING_BYTES.check(size)
    packed = _compressed(content, _LEVEL)
    if size > _MOST_EXPANSION * sum(map(len, packed)):
        packed = _compressed(content, 0)
    line = json.dumps({"format": "gfred-recording", "version": VERSION, "size": size}) + "\n"
    checksum = hashlib.sha256()
    for block in line.encode(), *packed:
        checksum.update(block)
        yield block
    yield checksum.digest()


def _compressed(content: Sequence[bytes], level: int) -> list[bytes]:
    compressor = zlib.compressobj(level)
    return [*map(compressor.compress, content), compressor.flush()]


def content_of(path: Path) -> bytes:
    """Return the content of a file, or refuse a file that is no recording, is too new, or is damaged."""
    source = str(path)
    data = _bytes_of(path)
    if not data.startswith(_START):
        raise InputError("this is no recording", "`gfred record` writes one.", Place(source))
    start = data.find(b"\n", 0, _LONGEST_LINE) + 1
    if not start:
        raise damaged("its first line has no end", source)
    line = read_json(data[:start].decode(errors="replace"), source, KIND)
    version = line["version"].integer(1, 10**9)
    if version > VERSION:
        cause = f"this recording has format version {version}, which is newer than this gfred reads ({VERSION})"
        raise InputError(cause, "Upgrade gfred.", Place(source))

    checked = memoryview(data)[:-_CHECKSUM_BYTES]
    if hashlib.sha256(checked).digest() != data[-_CHECKSUM_BYTES:]:
        raise damaged("it is cut off, or has been changed", source)
    packed = checked[start:]
    size = line["size"].integer(1, min(_MOST_EXPANSION * len(packed), limits.RECORDING_BYTES.most))
    limits.check_memory("this recording", _BYTES_PER_BYTE * size)
    decompressor = zlib.decompressobj()
    try:
        content = decompressor.decompress(packed, size + 1)
    except zlib.error:
        raise damaged("its content cannot be unpacked", source) from None
    if len(content) != size or not decompressor.eof or decompressor.unused_data:
        raise damaged("its content has not the size that it states", source)
    return content


def _bytes_of(path: Path) -> bytes:
    place = Place(str(path))
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.RECORDING_BYTES.check(size, place)
            return file.read(size)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", "Check the path.", place) from None

"""A zip of pictures, as slicers make. It is read in place, and nothing is written to disk."""

import io
import struct
import zipfile
from functools import partial
from typing import IO

from picodlp_boards.errors import InputError

from .file import File
from .kinds import OFFICE, cannot_play
from .limits import reading, require_memory
from .picture_set import PictureSet

# Ours. A tall print has some thousands of layers, each a PNG of under a megabyte.
MOST_ENTRIES = 50_000
MOST_ENTRY_BYTES = 512 << 20
MOST_BYTES = 8 << 30
_MOST_LIST_BYTES = 16 << 20
_TAIL_BYTES = 22 + 65_535  # the closing record, and the longest comment
# zipfile unpacks only these a bounded piece at a time.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_READABLE = (*_BOUNDED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


def open_zip(file: File, untrusted: bool) -> PictureSet:
    with reading(file.name):
        archive = _Archive(file)
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    _require_playable(entries, file.name, _BOUNDED if untrusted else _READABLE)
    files = {}
    for entry in entries:
        path = entry.filename.replace("\\", "/")  # as old Windows tools write it
        name = f"{file.name}/{path}"
        unpack = partial(_unpack, archive, entry, name)
        files[path] = File(name, unpack, partial(archive.open, entry))
    return PictureSet(file.name, files)


class _Archive(zipfile.ZipFile):
    def __init__(self, file: File) -> None:
        stream = file.open_for(self)
        _require_short_list(stream, file.name)
        super().__init__(stream)


def _require_short_list(stream: IO[bytes], name: str) -> None:
    """Before zipfile reads the list of entries, which it does whole."""
    stream.seek(max(0, stream.seek(0, 2) - _TAIL_BYTES))
    _, found, record = stream.read().rpartition(b"PK\x05\x06")
    if not found:
        raise EOFError("the zip's list of entries is missing")
    entries, list_bytes = struct.unpack_from("<6xHI", record)
    # All ones mean that the figure is in a zip64 record, which some tools write for any size.
    if entries == 0xFFFF or list_bytes == 0xFFFF_FFFF:
        stream.seek(max(0, stream.tell() - len(record) - 4 - 20 - 56))
        if (wide := stream.read(56)).startswith(b"PK\x06\x06"):
            entries, list_bytes = struct.unpack_from("<32xQQ", wide)
    if entries > MOST_ENTRIES or list_bytes > _MOST_LIST_BYTES:
        raise _too_many(name)


def _require_playable(entries: list[zipfile.ZipInfo], name: str, methods: tuple[int, ...]) -> None:
    paths = {entry.filename for entry in entries}
    if "[Content_Types].xml" in paths or {"mimetype", "content.xml"} <= paths:
        raise cannot_play(name, *OFFICE)
    if {"mimetype", "mergedimage.png"} <= paths:
        raise cannot_play(name, "a painting program's project", "Export it as PNG.")
    if len(entries) > MOST_ENTRIES:
        raise _too_many(name)
    if sum(entry.file_size for entry in entries) > MOST_BYTES:
        raise InputError(f"{name} unpacks to over {MOST_BYTES >> 30} GiB. Play it as a folder.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{name} needs a password. Unpack it, and play the folder.")
    if any(entry.compress_type not in methods for entry in entries):
        raise InputError(f"{name} uses an unusual compression. Zip it again with Deflate.")


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> IO[bytes]:
    """Into memory, since readers seek. No more is unpacked than the entry declares."""
    if entry.file_size > MOST_ENTRY_BYTES:
        raise InputError(f"{name} unpacks to over {MOST_ENTRY_BYTES >> 20} MiB. Unpack it first.")
    require_memory(entry.file_size, name)
    with archive.open(entry) as stream:
        return io.BytesIO(stream.read(entry.file_size))


def _too_many(name: str) -> InputError:
    return InputError(f"{name} has over {MOST_ENTRIES} entries. Split it, or play it as a folder.")

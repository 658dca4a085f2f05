"""How large a picture may be, and the plain words for whatever stops one from being read."""

import errno
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image

from picodlp_boards.errors import InputError
from picodlp_boards.text import unreadable

MOST_PIXELS = 100_000_000
MEMORY_FILE = Path("/proc/meminfo")
_SMALL_BYTES = 32 << 20  # not worth asking the kernel about
_NO_MEMORY = re.compile(r"out of memory|memory allocation|bad_alloc", re.IGNORECASE)


class NotAPicture(InputError):
    pass


class OutOfMemory(InputError):
    def __init__(self, what: object) -> None:
        super().__init__(
            f"{what} needs more memory than this machine has free. Scale it down on another "
            "machine, or close other programs."
        )


def require_size(width: int, height: int, what: object) -> None:
    if width * height > MOST_PIXELS:
        raise _too_large(what)
    if not width * height:
        raise InputError(f"{what} has no pixels. Check how it was made.")


def require_memory(size_bytes: int, what: object) -> None:
    """Linux grants more memory than it has, and then kills a process: perhaps the supervisor."""
    if size_bytes > _SMALL_BYTES and MEMORY_FILE.exists():
        free_kib = re.findall(r"(?:MemAvailable|SwapFree): *(\d+)", MEMORY_FILE.read_text())
        if free_kib and size_bytes > 1024 * sum(map(int, free_kib)):
            raise OutOfMemory(what)


@contextmanager
def reading(what: object) -> Iterator[None]:
    """Decoders raise nearly every kind of exception for a damaged file, so all are caught."""
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            yield
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise _too_large(what) from None
    except Exception as error:
        if is_out_of_memory(error):
            raise OutOfMemory(what) from None
        if isinstance(error, OSError) and error.strerror and error.errno != errno.EINVAL:
            raise unreadable(what, error) from error
        reason = str(error).strip()[:200] or type(error).__name__
        raise InputError(f"{what} is damaged or cut short ({reason}). Save it again.") from error


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, OSError) and error.errno:
        return error.errno == errno.ENOMEM
    return isinstance(error, MemoryError) or bool(_NO_MEMORY.search(str(error)))


def _too_large(what: object) -> InputError:
    return InputError(f"{what} has over {MOST_PIXELS // 10**6} megapixels. Scale it down first.")

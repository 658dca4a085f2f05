"""Who is holding something, as Linux's /proc tells it."""

from contextlib import suppress
from pathlib import Path

from picodlp_boards.text import printable


def describe(pid: int) -> str:
    with suppress(OSError):  # it has ended, or is hidden from us
        command = Path(f"/proc/{pid}/cmdline").read_bytes().decode(errors="replace")
        return f"process {pid} ({printable(' '.join(command.split(chr(0))).strip()[:200])})"
    return f"process {pid}"


def parent_of(pid: int) -> int:
    with suppress(OSError):
        return int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])
    return pid


def holders(device: Path) -> list[str]:
    """The other processes that have a device open, among those that we may look into."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            mine = folder == Path("/proc/self").resolve()
            if not mine and any(fd.readlink() == device for fd in (folder / "fd").iterdir()):
                found.append(describe(int(folder.name)))
    return found

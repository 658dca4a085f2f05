"""flashrom's command line and answers, as of its version 1.3."""

import re
from contextlib import suppress
from pathlib import Path

from picodlp_boards.errors import DeviceError

from . import Progress
from .pi import Pi

CHIP_BYTES = 4 << 20

_PROGRAMMER = ["-p", "linux_spi:dev=/dev/spidev0.0,spispeed=3000"]  # TI's; the speed is in kHz
# Ours, since flashrom tells nothing as it goes. A read takes at least 11.2 s at 3 MHz.
_READ_S, _WRITE_S = 15, 120


class Flashrom:
    """It never passes --force or --noverify. `model` is flashrom's name for the flash chip."""

    def __init__(self, pi: Pi, model: str | None, progress: Progress) -> None:
        self._pi = pi
        self._options = _PROGRAMMER + ([f"--chip={model}"] if model else [])
        self._progress = progress

    def require_chip(self) -> None:
        output = self._run("Looking for the chip", 1, "--flash-size")
        sizes = re.findall(r"^\d+$", output, re.MULTILINE)
        if sizes != [str(CHIP_BYTES)]:
            raise DeviceError(
                f"flashrom found a chip of {' or '.join(sizes) or 'an unknown number of'} bytes, "
                f"and the DLPDLCR230NPEVM's have {CHIP_BYTES}. Check that this is that board.",
                "wrong-chip",
            )

    def read(self, scratch: Path, stage: str) -> bytes:
        scratch.unlink(missing_ok=True)  # so that an earlier read cannot pass for this one
        self._run(stage, _READ_S, "-r", str(scratch))
        data = scratch.read_bytes() if scratch.exists() else b""
        if len(data) != CHIP_BYTES:
            raise DeviceError(
                f"flashrom read {len(data)} bytes, not {CHIP_BYTES}. Is {scratch.parent} full?"
            )
        return data

    def write(self, padded: Path) -> None:
        """flashrom reads the chip back, and fails if it differs."""
        self._run("Writing (this cannot be interrupted)", _WRITE_S, "-w", str(padded))

    def _run(self, stage: str, usual_s: float, *args: str) -> str:
        def tell(done_s: float, total_s: float) -> None:
            with suppress(OSError):  # the terminal has gone, which must stop nothing
                self._progress(stage, done_s, total_s)

        tell(0, usual_s)
        status, output = self._pi.flashrom(
            [*self._options, *args], lambda done_s: tell(done_s, max(usual_s, 1.1 * done_s))
        )
        if status:  # its manual and its behaviour disagree on what each status means
            raise DeviceError(_explain(status, output), "flashrom")
        tell(usual_s, usual_s)
        return output


def _explain(status: int, output: str) -> str:
    if several := re.search(r"Multiple flash chip definitions match.*?: (.*)", output):
        return (
            f"flashrom cannot tell which of these the chip is: {several[1]}. Read the marking on "
            "the chip, and give its name with --flashrom-chip."
        )
    if "No EEPROM/flash device found" in output:
        return (
            "flashrom found no flash chip. Check that the board has power, and that it is seated "
            "on the Pi's header."
        )
    last_words = " ".join(line.strip() for line in output.strip().splitlines()[-6:])
    return f"flashrom failed with status {status}. Its last words were: {last_words[-600:]}"

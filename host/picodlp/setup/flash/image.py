"""What was found in a flash image."""

from dataclasses import dataclass, field
from typing import Literal

Chip = Literal["controller", "fpga"]

CHIP_NAMES = {"controller": "controller", "fpga": "FPGA"}
KIND_NAMES = {"controller": "a controller image", "fpga": "an FPGA image", None: "not recognised"}


@dataclass(frozen=True)
class Block:
    name: str
    start: int
    size: int
    is_per_unit: bool = False  # calibration, or other data that differs from one unit to the next

    @property
    def end(self) -> int:
        return self.start + self.size


@dataclass(frozen=True)
class Splash:
    index: int
    start: int  # of its pixels
    size: int
    width: int
    height: int
    pixel_format: str
    compression: str
    chroma_order: str


@dataclass(frozen=True)
class BatchFile:
    commands: list[bytes]
    rest: bytes  # from the first opcode whose length we do not know


@dataclass
class Image:
    data: bytes = field(repr=False)
    kind: Chip | None = None
    format: str | None = None
    is_for_flash: bool = True  # false for a known kind of file that must not be written as it is
    blocks: list[Block] = field(default_factory=list)
    batch_files: list[BatchFile] = field(default_factory=list)
    splashes: list[Splash] = field(default_factory=list)
    fpga_part: str | None = None
    missing: list[str] = field(default_factory=list)  # the signs that it was cut short or damaged
    warnings: list[str] = field(default_factory=list)

    @property
    def is_whole(self) -> bool | None:
        """None if there is no telling."""
        return not self.missing if self.kind else None

    def number_at(self, offset: int) -> int:
        """A little-endian u32. Bytes past the end of the file count as zero."""
        return int.from_bytes(self.data[offset : offset + 4], "little")

    def require(self, what: str, end: int) -> bool:
        """Whether the file reaches the end of something that it lists. If not, that is noted."""
        if end > len(self.data):
            self.missing.append(f"The file ends at {len(self.data):#x}, before {what} ({end:#x}).")
        return end <= len(self.data)

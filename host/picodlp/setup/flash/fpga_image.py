"""A Xilinx FPGA's image: a Zynq boot image, as Xilinx's loader reads it, or a plain bitstream.

No image of TI's has been seen. The DLP230NP data sheet names the XC7Z020, which is a Zynq.
"""

import struct

from .image import Block, Image

MARK_AT = 0x20
ZYNQ_MARK = bytes.fromhex("665599aa") + b"XNLX"
BITSTREAM_MARK = bytes.fromhex("000000bb11220044" + "ff" * 8 + "aa995566")

_ZYNQ_SUM_AT, _PARTITIONS_AT = 0x48, 0x9C
_PARTITION = struct.Struct("<16I")
_MOST_PARTITIONS = 14
_DESTINATION_MASK, _FOR_THE_LOGIC = 0xF0, 0x20
_SYNC, _DEVICE_ID = bytes.fromhex("aa995566"), bytes.fromhex("30018001")
_END = bytes.fromhex("300080010000000d")
_PARTS = {0x03727093: "XC7Z020", 0x0362F093: "XC7S50"}
_PREAMBLE_BYTES = 1024  # ours: the sync word and the device ID come within the first 200


def read_zynq(data: bytes) -> Image:
    image = Image(data, "fpga", "Zynq boot image")
    if not image.require("the end of its header", _PARTITIONS_AT + 4):
        return image
    if _inverse_sum(struct.unpack_from("<10I", data, MARK_AT)) != image.number_at(_ZYNQ_SUM_AT):
        image.missing.append("The checksum of the boot header is wrong.")
    first = image.number_at(_PARTITIONS_AT)
    for index in range(_MOST_PARTITIONS):
        at = first + index * _PARTITION.size
        if not image.require("the end of its list of partitions", at + _PARTITION.size):
            break
        *words, checksum = _PARTITION.unpack_from(data, at)
        if not any(words):
            break
        if _inverse_sum(tuple(words)) != checksum:
            image.missing.append(f"The checksum of the header of partition {index} is wrong.")
            break
        is_bitstream = words[6] & _DESTINATION_MASK == _FOR_THE_LOGIC
        name = f"partition {index} ({'bitstream' if is_bitstream else 'software'})"
        block = Block(name, 4 * words[5], 4 * words[2])
        image.blocks.append(block)
        if image.require(f"the end of partition {index}", block.end) and is_bitstream:
            _check_partition(image, data[block.start : block.end])
    if not (image.blocks or image.missing):
        image.missing.append("It lists no partition.")
    return image


def read_bitstream(data: bytes) -> Image:
    image = Image(data, "fpga", "plain bitstream")
    image.fpga_part = _part_in(data[:_PREAMBLE_BYTES])
    at = data.rfind(_END)
    end = at + len(_END) if at >= 0 else len(data)
    # Only no-operation words (20 00 00 00) follow the end mark, and then a chip's padding.
    if at < 0 or data[end:].translate(None, b"\x20\x00\xff"):
        image.missing.append("The bitstream does not finish with its end mark.")
    image.blocks = [Block("bitstream", 0, end)]
    return image


def _check_partition(image: Image, stored: bytes) -> None:
    """A boot image holds its bitstream with each group of four bytes reversed."""
    preamble = _reversed_words(stored[:_PREAMBLE_BYTES])
    image.fpga_part = _part_in(preamble)
    if _SYNC not in preamble or _reversed_words(_END) not in stored:
        image.missing.append("The bitstream does not have both its start mark and its end mark.")


def _part_in(preamble: bytes) -> str | None:
    device_id = preamble.partition(_DEVICE_ID)[2][:4]
    return _PARTS.get(int.from_bytes(device_id), f"ID {device_id.hex()}") if device_id else None


def _reversed_words(data: bytes) -> bytes:
    return b"".join(data[at : at + 4][::-1] for at in range(0, len(data), 4))


def _inverse_sum(words: tuple[int, ...]) -> int:
    return ~sum(words) & 0xFFFFFFFF

"""Opens a user's file, and tells by its first bytes what kind of image it is."""

import stat
from pathlib import Path

from picodlp_boards.errors import InputError
from picodlp_boards.text import unreadable

from . import controller_image, fpga_image
from .image import Image

MOST_BYTES = 64 << 20  # the largest flash that any of the controllers can have, a DLPC8445V's

_BIT_FILE = bytes.fromhex("00090ff00ff00ff00ff0000001")
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b\x08", b"7z\xbc\xaf", b"\xfd7zXZ")
_TEXT = bytes(range(0x20, 0x7F)) + b"\t\r\n"


def open_image(path: Path) -> Image:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # a pipe or a device could keep us waiting
            raise InputError(f"{path} is not an ordinary file. Give the path of an image.")
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if not data:
        raise InputError(f"{path} is empty. Its download or copy probably failed.")
    if len(data) > MOST_BYTES:
        raise InputError(
            f"{path} is over {MOST_BYTES >> 20} MiB, which no controller's flash holds. "
            "It is probably the wrong file."
        )
    return recognise(data)


def recognise(data: bytes) -> Image:
    if data.startswith(controller_image.SIGNATURE):
        return controller_image.read(data)
    if data.startswith(fpga_image.ZYNQ_MARK, fpga_image.MARK_AT):
        return fpga_image.read_zynq(data)
    if data.startswith(fpga_image.BITSTREAM_MARK, fpga_image.MARK_AT):
        return fpga_image.read_bitstream(data)
    if data.startswith(_BIT_FILE):
        advice = "It is a Xilinx .bit file, whose header must not go in a flash. Use the .bin file."
        return Image(data, format=".bit file", is_for_flash=False, warnings=[advice])
    if data.startswith(_ARCHIVES):
        advice = "It is an archive. Unpack it, and use the .img or .bin file in it."
        return Image(data, format="archive", is_for_flash=False, warnings=[advice])
    if is_all_one_value(data):
        return Image(data, format="blank", warnings=[f"Every byte of it is {data[0]:02X}."])
    if not data[:512].removeprefix(b"\xef\xbb\xbf").translate(None, _TEXT):
        advice = "It is text, such as a web page that was saved in place of the download."
        return Image(data, format="text", is_for_flash=False, warnings=[advice])
    return Image(data)


def is_all_one_value(data: bytes) -> bool:
    return data.count(data[:1]) == len(data)

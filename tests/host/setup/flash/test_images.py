import os
import random
import struct
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

from flash_support import CHIP_BYTES, changed, vectors
from picodlp import InputError
from picodlp.setup.flash import saving
from picodlp.setup.flash.comparing import compare_data
from picodlp.setup.flash.image import Block
from picodlp.setup.flash.recognising import open_image, recognise
from picodlp.setup.flash.splashes import decode, save_splashes
from picodlp_tools.models.flash_images import controller_image, fpga_image

CONTROLLER, FPGA = controller_image(), fpga_image()
BITSTREAM = bytes.fromhex(
    "ff" * 32 + "000000bb11220044" + "ff" * 8 + "aa995566" + "3001800103727093" + "12345678" * 20
    + "300080010000000d" + "20000000" * 4
)  # fmt: skip
SPLASH_LIST, END_OF_SPLASHES = 0x4000, 0x49B8


def outside(kind):
    [vector] = vectors(kind)
    data = bytearray(b"\xff" * vector["length"])
    for at, piece in vector["pieces"].items():
        data[int(at) : int(at) + len(piece) // 2] = bytes.fromhex(piece)
    return recognise(bytes(data)), vector["decoded"]


def test_a_real_dlpc3430_image_is_read():
    image, known = outside("controller_image")

    assert (image.kind, image.is_whole, image.warnings) == ("controller", True, [])
    places = [(each["start"], each["size"]) for each in [known["application"], *known["blocks"]]]
    assert [(block.start, block.size) for block in image.blocks] == sorted(places)
    assert [block.start for block in image.blocks if block.is_per_unit] == [516096, 520192]
    assert [[c.hex() for c in file.commands] for file in image.batch_files] == known["batch_files"]
    [splash] = image.splashes
    assert (splash.width, splash.height, splash.size) == (427, 240, 14640)


def test_the_first_line_of_a_real_splash_picture_is_decoded():
    image, _ = outside("controller_image")
    first_line = type(image.splashes[0])(**vars(image.splashes[0]) | {"height": 1})

    assert np.array_equal(decode(image, first_line), np.full((1, 427, 3), 0x2B))


def test_xilinx_files_made_by_other_tools_are_read():
    zynq, known = outside("zynq_image")
    assert (zynq.kind, zynq.is_whole, zynq.fpga_part) == ("fpga", True, "XC7Z020")
    assert [(b.start, b.size) for b in zynq.blocks] == [
        (each["start"], each["size"]) for each in known["partitions"]
    ]
    plain, _ = outside("bitstream")
    assert (plain.kind, plain.is_whole, plain.fpga_part) == ("fpga", True, "XC7S50")
    bit_file, _ = outside("bit_file")
    assert (bit_file.kind, bit_file.is_for_flash) == (None, False)


@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
@pytest.mark.parametrize("data", [CONTROLLER, FPGA, BITSTREAM], ids=["controller", "zynq", "plain"])
def test_an_image_is_whole_however_it_is_padded(data, fill):
    assert recognise(data).is_whole
    assert recognise(data.ljust(CHIP_BYTES, fill)).is_whole


@pytest.mark.parametrize(
    ("data", "first", "end"),
    [(CONTROLLER, 4, END_OF_SPLASHES), (FPGA, 0x28, len(FPGA)), (BITSTREAM, 0x34, 148)],
    ids=["controller", "zynq", "plain"],
)
def test_a_cut_anywhere_in_the_contents_is_seen(data, first, end):
    for size in [*range(first, end, 37), end - 1]:
        assert recognise(data[:size]).is_whole is False, size


@pytest.mark.parametrize("data", [CONTROLLER, FPGA], ids=["controller", "zynq"])
def test_a_cut_is_seen_after_tis_script_has_padded_the_file(data):
    assert recognise(data[:9000].ljust(CHIP_BYTES, b"\0")).is_whole is False


def test_a_file_that_leaves_out_only_the_calibration_gets_a_warning():
    image = recognise(CONTROLLER[:END_OF_SPLASHES])

    assert image.is_whole
    assert "spare room" in image.warnings[0]


@pytest.mark.parametrize("at", [0x30, 0xA4])
def test_a_zynq_header_with_a_wrong_checksum_is_damage(at):
    assert "checksum" in recognise(changed(FPGA, at)).missing[0]


def test_a_batch_file_is_shown_as_hex_from_its_first_unknown_opcode():
    at = CONTROLLER.index(b"\x0b\x00\x70")
    batch = recognise(changed(CONTROLLER, at, b"\x99")).batch_files[0]

    assert (batch.commands, batch.rest.hex()) == ([b"\x05\x01"], "9900705207")


def test_splash_pictures_are_saved_in_their_colours_and_replace_nothing():
    Path("splash-0.png").write_text("mine")
    saved, left_out = save_splashes(recognise(CONTROLLER), Path())

    assert (Path("splash-0.png").read_text(), left_out) == ("mine", [])
    for path, color in zip(saved, [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255,) * 3], strict=True):
        pixels = np.asarray(PIL.Image.open(path), int)
        assert pixels.shape == (36, 64, 3)
        assert abs(pixels[:18] - color).max() <= 3
        assert not pixels[18:].any()


@pytest.mark.parametrize(
    ("offset", "new", "reason"),
    [(4, b"\xff" * 4, "million pixels"), (0x19, b"\x01", "format"), (32, b"\x07", "line 1")],
)
def test_a_splash_picture_that_cannot_be_decoded_does_not_stop_the_rest(offset, new, reason):
    data = changed(CONTROLLER, CONTROLLER.index(b"Splc") + offset, new)
    saved, [left_out] = save_splashes(recognise(data), Path())

    assert reason in left_out
    assert len(saved) == 3


def test_a_list_of_four_billion_items_is_not_followed():
    image = recognise(changed(CONTROLLER, SPLASH_LIST + 4, b"\xff" * 4))

    assert (image.splashes, image.is_whole) == ([], True)
    assert "4294967295 items" in image.warnings[0]


def test_damaged_images_never_raise(mocker):
    mocker.patch("picodlp.setup.flash.splashes._save")
    chance, kinds = random.Random(20), set()
    numbers = [0, 1, 2, 255, 256, 4096, 0x4000, 0xFFFF, 0x7FFFFFFF, 0xFFFFFFFE, 0xFFFFFFFF]
    for _ in range(1000):
        data = chance.choice([CONTROLLER, CONTROLLER, FPGA, BITSTREAM])
        for _ in range(chance.randint(1, 6)):  # mostly where the tables and the headers are
            at = chance.choice([0, 0xA0, 0x2000, SPLASH_LIST]) + 2 * chance.randrange(70)
            new = chance.choice([struct.pack("<I", chance.choice(numbers)), chance.randbytes(2)])
            data = changed(data, at % len(data), new)
        image = recognise(data[: chance.choice([None, chance.randrange(1, len(data))])])
        save_splashes(image, Path())
        assert not compare_data(image.data, image.data, image.blocks).differences
        kinds.add((image.kind, image.is_whole))
    assert len(kinds) == 5


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: None, "Cannot read"),
        (Path.touch, "is empty"),
        (Path.mkdir, "not an ordinary file"),
        (lambda path: os.mkfifo(path), "not an ordinary file"),
        (lambda path: (path.touch(), os.truncate(path, (64 << 20) + 1)), "over 64 MiB"),
    ],
)
def test_what_is_no_file_of_a_flashs_size_is_refused(make, words):
    make(Path("image"))
    with pytest.raises(InputError, match=words):
        open_image(Path("image"))


def test_differences_are_named_by_block_and_calibration_is_kept_apart():
    found = changed(changed(changed(CONTROLLER, 0x3005), 0x5001), 0x5800)
    result = compare_data(CONTROLLER, found + b"more", recognise(CONTROLLER).blocks)

    assert [(b.name, b.start) for b in result.differences] == [
        ("looks", 0x3000),
        ("no named block", 0x5014),
    ]
    assert [b.name for b in result.calibration_differences] == ["calibration"]


def test_a_calibration_block_that_overlaps_another_excuses_nothing():
    blocks = [Block("calibration", 0, 100, is_per_unit=True), Block("application", 10, 10)]

    assert compare_data(bytes(100), changed(bytes(100), 12), blocks).differences


@pytest.mark.parametrize("has_links", [True, False])
def test_a_backup_replaces_nothing_even_if_the_name_is_taken_late(has_links, mocker):
    if not has_links:
        mocker.patch("os.link", side_effect=PermissionError)
    saving.save(Path("backup"), b"old")
    with pytest.raises(InputError, match="already exists"):
        saving.save(Path("backup"), b"new")

    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"backup": b"old"}


def test_a_backup_that_fills_the_disk_leaves_no_file(mocker):
    mocker.patch("os.fsync", side_effect=OSError(28, "No space left on device"))
    with pytest.raises(InputError, match="No space left"):
        saving.save(Path("backup"), b"data")

    assert not list(Path().iterdir())

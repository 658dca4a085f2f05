import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import picodlp
from picodlp_hal.fields import Data
from picodlp_hal.tables import PARTS, command_set
from support import OUTSIDE, run, run_json


def as_in_vectors(decoded):
    return {
        key: value.hex() if isinstance(value, bytes) else value for key, value in decoded.items()
    }


@pytest.mark.skipif(not OUTSIDE.exists(), reason="the vectors from TI's libraries are not here")
@pytest.mark.parametrize("family", ["dlpc34xx", "dlpc8445", "dlpc2607", "dlpc347x"])
def test_bytes_match_those_of_tis_own_libraries(family):
    lines = (OUTSIDE / "vectors" / f"{family}.jsonl").read_text().splitlines()
    vectors = [v for v in map(json.loads, lines) if not v.get("frame", {}).get("checksum")]
    assert len(vectors) > 80
    for vector in vectors:
        commands, name = picodlp.commands(vector["controller"]), vector["command"]
        assert commands.encode(name, **vector["args"]).hex() == vector["write"], vector
        if "decoded" in vector:
            reply = bytes.fromhex(vector["reply"])
            found = as_in_vectors(commands.decode(name, reply, **vector["args"]))
            if "set" in vector["decoded"]:
                assert {key for key in found if found[key]} == set(vector["decoded"]["set"]), vector
            else:
                for key, value in vector["decoded"].items():
                    assert found[key] == pytest.approx(value), vector


@pytest.mark.parametrize(
    ("part", "name", "fields", "written"),
    [
        ("DLPC3433", "write_image_curtain", {"enable": True, "color": "blue"}, "1607"),
        ("DLPC3433", "write_source_select", {"source": "test_pattern"}, "0501"),
        ("DLPC3433", "write_dsi_port_enable", {"enable": True}, "d700"),
        ("DLPC3421", "write_keystone_pitch_angle", {"pitch_degrees": -1.5}, "bb80fe"),
        ("DLPC3436", "write_flash_data_length", {"length": 640}, "df8002"),
        ("DLPC3436", "write_flash_start", {"data": "0a0b"}, "e10a0b"),
        ("DLPC3436", "read_communication_status", {}, "d302"),
        ("DLPC3478", "write_source_select", {"source": "standby"}, "05ff"),
        ("DLPC3470", "write_trigger_out_configuration",
         {"trigger": "trigger_out_2", "enable": True, "invert": False, "delay_us": -2},
         "9203feffffff"),
        ("DLPC2607", "write_image_curtain", {"enable": True, "color": "blue"}, "a600000041"),
        ("DLPC2607", "read_input_resolution", {}, "150c"),
        ("DLPC2607", "write_splash_select", {"index": 9}, "3900000009 3a00000001 38000000bd"),
        ("DLPC2607", "read_software_version", {}, "3a00000001 3800000002 1539"),
        ("DLPC2607", "write_rgb_led_current", {"red": 300, "green": 1, "blue": 2},
         "120000012c 1300000001 1400000002 3900000001 3a00000001 38000000d3"),
        ("DLPC8445V", "write_image_freeze", {"enable": True}, "51e8010001"),
        ("dlpc8445", "read_flash_layout_version", {}, "d4000000"),
    ],
)  # fmt: skip
def test_encoding(part, name, fields, written):
    assert picodlp.commands(part).encode(name, **fields) == bytes.fromhex(written)


@pytest.mark.parametrize(
    ("part", "name", "reply", "expected"),
    [
        ("DLPC3433", "read_system_temperature", "0b09", {"celsius": -26.7}),
        ("DLPC3433", "read_keystone_pitch_angle", "80fe", {"pitch_degrees": -1.5}),
        ("DLPC3433", "read_flash_start", "010203", {"data": b"\1\2\3"}),
        ("DLPC3433", "read_test_pattern", "880000000000",
         {"pattern": "color_bars", "border": True}),
        ("DLPC2607", "read_software_version", "01060003", {"major": 1, "minor": 6, "patch": 3}),
        ("DLPC8445V", "read_version", "110300020300", {"major": 2, "minor": 3, "patch": 0}),
        ("DLPC8445V", "read_version", "51010002", {"reply_error": 2}),
        ("DLPC8445V", "write_image_freeze", "110000", {}),
    ],
)  # fmt: skip
def test_decoding(part, name, reply, expected):
    assert picodlp.commands(part).decode(name, bytes.fromhex(reply)) == expected


@pytest.mark.parametrize(
    ("name", "fields", "words"),
    [
        ("write_rgb_led_current", {"red": 1024, "green": 0, "blue": 0}, "red must be 0 to 1023"),
        ("write_look_select", {"look": 1.5}, "0 to 255"),
        ("write_image_curtain", {"enable": "maybe", "color": "red"}, "true or false"),
        ("write_image_curtain", {"enable": True, "color": "pink"}, "one of black, red"),
        ("write_image_curtain", {"enable": True}, "takes enable, color"),
        ("write_flash_start", {"data": "xyz"}, "1 to 1024 bytes"),
        ("write_image_curtian", {}, "Did you mean write_image_curtain"),
    ],
)
def test_a_value_that_does_not_fit_is_refused_with_its_range(name, fields, words):
    with pytest.raises(picodlp.InputError, match=words):
        picodlp.commands("DLPC3436").encode(name, **fields)


@pytest.mark.parametrize("corners", [[0] * 7, [0] * 7 + [65536], 5])
def test_a_list_must_have_its_length_and_its_range(corners):
    with pytest.raises(picodlp.InputError, match="a list of 8 numbers, each 0 to 65535"):
        picodlp.commands("DLPC8445V").encode("write_keystone_corners_queued", corners=corners)


@pytest.mark.parametrize(
    ("part", "name", "reply", "words"),
    [
        ("DLPC3433", "read_image_freeze", "0000", "has 2 bytes, not 1"),
        ("DLPC3433", "write_image_freeze", "00", "is a write"),
        ("DLPC8445V", "read_version", "ffffff", "busy"),
        ("DLPC8445V", "read_version", "000000", "not a packet"),
        ("DLPC8445V", "read_tpg_grid", "110b00" + "08" + "00" * 10, "another form"),
    ],
)
def test_a_reply_that_is_not_one_is_an_error(part, name, reply, words):
    with pytest.raises(picodlp.InputError, match=words):
        picodlp.commands(part).decode(name, bytes.fromhex(reply))


@pytest.mark.parametrize("part", PARTS)
def test_no_two_fields_of_a_row_share_a_bit(part):
    commands = command_set(part)
    for name in commands.names():
        row = commands.find(name)
        for layout in (row.fields, row.request, row.reply):
            fields = [field for field in layout if not isinstance(field, Data)]
            bits = [bit for f in fields for bit in range(f.start, f.start + f.width)]
            assert len(bits) == len(set(bits)), name


@given(st.sampled_from(PARTS), st.data(), st.binary(max_size=20))
def test_any_reply_decodes_or_is_refused_in_words(part, data, reply):
    commands = picodlp.commands(part)
    try:
        result = commands.decode(data.draw(st.sampled_from(commands.names())), reply)
    except picodlp.InputError as error:
        assert "picodlp commands" in str(error)
    else:
        assert isinstance(result, dict)


def test_the_list_gives_ranges_and_says_what_is_assumed():
    text = run("commands", "rgb-led-current", "--board", "ref-dlp230kp").stdout
    assert "assumed from the DLPC3436" in text
    assert "red: 0 to 1023" in text
    assert run_json("commands", "--sim")["assumed_from"] is None

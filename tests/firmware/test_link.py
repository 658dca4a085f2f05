import json
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_firmware.service import METHODS
from picodlp_tools.sim.rig import Rig

CONFIG = firmware_config(load_board("ref-dlp230np"))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=9),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)
KEYS = st.sampled_from(["name", "fields", "keep", "run", "after", "leds", "pattern", "look", "x"])


def line(method, number=1, **more):
    """Written from docs/protocol.md, with none of the product's code."""
    message = {"jsonrpc": "2.0", "id": number, "method": method} | more
    return sealed(json.dumps({k: v for k, v in message.items() if v is not ...}).encode())


def sealed(body):
    return b"%s %08x\n" % (body, zlib.crc32(body))


def replies(rig, *pieces):
    for piece in pieces:
        rig.send(piece)
    found = [each for each in rig.receive(0).split(b"\n") if each]
    assert all(sealed(each[:-9]) == each + b"\n" and len(each) < 4096 for each in found)
    return [json.loads(each[:-9]) for each in found]


@pytest.fixture
def rig():
    return Rig(CONFIG)


@given(st.data(), st.binary(max_size=200))
def test_any_split_and_any_padding_give_one_answer(data, noise):
    stream = noise + b"\n" + line("hello").replace(b"\n", b"\r\n") + noise
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)))))
    pieces = [stream[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    [reply] = replies(Rig(CONFIG), *pieces)
    assert reply["result"]["protocol"] == 1


@given(st.data(), st.binary(max_size=3), st.integers(0, 3))
def test_a_damaged_command_is_never_obeyed_and_the_next_is_answered(data, inserted, removed):
    good = line("on")[:-1]
    at = data.draw(st.integers(0, len(good)))
    damaged = good[:at] + inserted + good[at + removed :]
    if good not in [each.rstrip(b"\r").lower() for each in damaged.split(b"\n")]:
        [reply] = replies(Rig(CONFIG), damaged, b"\n", line("state", 2))
        assert (reply["id"], reply["result"]["run"]) == (2, 0)


@given(st.sampled_from([*METHODS, "x"]), st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_parameters_get_an_answer_and_no_crash(method, params):
    [reply] = replies(Rig(CONFIG), line(method, params=params))
    assert ("result" in reply) != ("error" in reply)


@given(st.integers(2, 5))
def test_a_repeated_line_gets_the_same_reply_and_runs_once(times):
    found = replies(Rig(CONFIG), line("on") * times)
    assert [reply["result"]["began"] for reply in found] == [True] * times


def test_hello_forgets_the_last_line(rig):
    found = replies(rig, line("on"), line("hello"), line("on"))
    assert found[2]["result"]["began"] is False


@pytest.mark.parametrize(
    ("request_line", "code"),
    [
        (line("dance"), -32601),
        (line("on", params={"keep": 1}), -32602),
        (line("send", params={"name": "write_nothing"}), -32602),
        (line("configure", params={"dance": 1}), -32602),
        (line("on", params=[1]), -32600),
        (line("on", jsonrpc="1.0"), -32600),
        (line("maintenance"), -32000),
    ],
)
def test_errors_have_json_rpcs_codes(rig, request_line, code):
    assert replies(rig, request_line)[0]["error"]["code"] == code


@pytest.mark.parametrize(
    "skipped",
    [
        line("on", pad="x" * 4096),
        line("on", pad=[[]] * 16),
        sealed(b'{"jsonrpc":"2.0","id":1,"method":"on",}'),
        sealed('{"jsonrpc":"2.0","id":"é","method":"on"}'.encode()),
        sealed(b'{"jsonrpc":"2.0","id":1,"result":{}}'),
    ],
    ids=["long", "nested", "not JSON", "not ASCII", "a reply"],
)
def test_what_is_not_a_request_is_skipped(rig, skipped):
    assert [reply["result"]["run"] for reply in replies(rig, skipped, line("state"))] == [0]


def test_a_notification_is_obeyed_in_silence(rig):
    assert [r["result"]["run"] for r in replies(rig, line("on", ...), line("state"))] == [1]


def test_the_queue_and_the_log_are_bounded(rig):
    for _ in range(12):
        for method in ("off", "on"):
            replies(rig, line(method, ...))
            rig.run_until(rig.now_us + 300_000)
    rig.run_until(rig.now_us + 5_000_000)
    assert replies(rig, line("events"))[0]["result"]["events"][0]["number"] > 1

    [refusal] = replies(rig, *(line("configure", n, params={"look": 1}) for n in range(9)))
    assert refusal["error"]["data"]["name"] == "busy"
    assert len(replies(rig, line("off"))) == 1 + 8  # each that was waiting is told

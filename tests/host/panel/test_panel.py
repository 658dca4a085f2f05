"""The installed command, over HTTP. tests/system/panel drives the page itself."""

import json
import os
import select
import signal
import socket
import stat
from contextlib import closing
from pathlib import Path

import aiohttp
import numpy as np
import pytest

from host.clips import COLORS, quarters, write_clip
from host.panel.client import encoded, running_panel
from support import PICODLP, background, run, run_json, until

GREETING = "Open that address in a browser. Ctrl-C ends the panel.\n"
ON = json.dumps({"action": "on"})
SLOW_GIF = encoded(quarters(), 255 - quarters(), kind="GIF", duration=600_000)


@pytest.fixture(scope="module")
def shared_panel(tmp_path_factory):
    with running_panel(tmp_path_factory.mktemp("panel"), "--sim", "--board", "ref-dlp160cp") as one:
        yield one
        assert one.end() == GREETING
        assert one.temporary() == []


@pytest.fixture
def panel(shared_panel):
    shared_panel.order("reconnect")
    return shared_panel


def corners(wall):
    return wall[[[90], [270]], [160, 480]]


def test_a_request_needs_the_token_our_host_and_our_origin(panel):
    assert panel.url.hostname == "127.0.0.1"
    token, host = panel.url.path, panel.url.netloc
    for start in ("/", "/wrong/", token[:-2] + "/", "/%C3%A9/", f"/x{token}"):
        assert panel.request(start + "order", ON)[0] == 403
        assert panel.request(start + "play", encoded(quarters()))[0] == 403
        for path in ("", "main.js", "feed", "wall.jpg", "way-down"):
            assert panel.request(start + path)[0] == 403
    for origin in ("http://other.test", "null", "http://127.0.0.1:1", f"http://{host}.test"):
        assert panel.request("order", ON, Origin=origin)[0] == 403
    for name in ("other.test", "localhost.test", "192.0.2.1", "[", ""):
        assert panel.request("order", ON, Host=name, Origin=f"http://{name}")[0] == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        panel.reading(Origin="http://other.test")
    assert [event["name"] for event in panel.reading()["events"]] == ["off"]

    tunnel = "localhost:9000"  # as through `ssh -L`
    assert panel.request("order", ON, Host=tunnel, Origin=f"http://{tunnel}")[0] == 204
    assert panel.reading()["status"]["state"] == "on"


def test_it_serves_the_pages_files_and_no_others(panel):
    assert b"<title>picodlp" in panel.request("")[1]
    assert panel.request(panel.url.path[:-1])[0] == 302
    for path in ("../routes.py", "..%2Froutes.py", "%2Fetc%2Fpasswd", "missing.js"):
        assert panel.request(path)[0] == 404


def test_a_page_gets_each_reading_only_once(panel):
    times_s = []

    def is_fourth(reading):
        times_s.append(reading["sample"]["time_s"])
        return len(times_s) == 4

    panel.reading(is_fourth)
    assert times_s == sorted(set(times_s))


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="it pauses the panel's process")
def test_a_request_that_is_abandoned_or_malformed_puts_nothing_on_the_terminal():
    handshake = {
        "Connection": "Upgrade", "Upgrade": "websocket",
        "Sec-WebSocket-Version": 13, "Sec-WebSocket-Key": "A" * 22 + "==",
    }  # fmt: skip
    with running_panel(".", "--sim") as panel:
        panel.process.send_signal(signal.SIGSTOP)
        try:
            with closing(panel.connect()) as page:
                page.request("GET", panel.url.path + "feed", headers=handshake)
            with closing(panel.connect()) as page:
                page.request("POST", panel.url.path + "order", b"{", {"Content-Length": 2})
        finally:
            panel.process.send_signal(signal.SIGCONT)
        assert panel.request("", Cookie="x" * 9000)[0] == 400  # left by another local server
        with closing(panel.connect()) as page:
            page.request("POST", panel.url.path + "play", b"x", {"Content-Length": 2**31})
            page.getresponse().close()
        assert panel.end() == GREETING


def test_a_bad_order_is_explained_and_lights_nothing(panel):
    for body in ("", "{", "[]", '{"action": "send"}', '{"action": "on", "keep": true}', b"\xff"):
        assert b"not understood" in panel.request("order", body)[1]
    assert panel.request("order", " " * 5000)[0] == 413
    assert "not understood" in panel.order("configure", 400, settings={"self": 1})
    assert "Did you mean grid" in panel.order("configure", 400, settings={"pattern": "gird"})
    assert "Did you mean power-loss" in panel.order("inject", 400, fault="power-los")
    assert "not-on" in panel.order("configure", 409, settings={"brightness": 1})
    assert panel.reading()["status"]["state"] == "off"


def test_the_supervisor_has_the_last_word_and_every_page_sees_the_result(panel):
    panel.order("configure", settings={"pattern": "solid", "pattern_color": "red", "brightness": 1})
    assert "300" in panel.order("configure", 400, settings={"leds": [1023, 1023, 1023]})
    status = panel.reading()["status"]
    assert (status["leds"], status["settings"]["pattern"]) == ([300, 300, 300], "solid")
    assert np.abs(panel.wall() - [255, 0, 0]).max() < 8
    panel.order("configure", settings={"leds": [60, 300, 300]})
    assert 100 < panel.wall()[0, 0, 0] < 150
    panel.order("focus")
    assert panel.await_show("still")["name"] == "The focus chart"


def test_a_picture_reaches_the_wall_and_its_name_is_no_path(panel):
    name = "../<b>é.png"
    panel.play(encoded(quarters()), name)
    assert panel.await_show("still")["name"] == name
    panel.order("configure", settings={"brightness": 1})
    assert np.abs(corners(panel.wall()) - COLORS).max() < 8
    [folder] = until(lambda: len(found := panel.temporary()) == 1 and found)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    panel.order("stop")
    assert not panel.wall().any()


def test_controls_work_while_a_video_plays_and_a_bad_file_does_not_end_it(panel):
    panel.play(Path(write_clip("clip.mp4", fps=5)).read_bytes(), loop=True)
    show = panel.reading(lambda reading: reading["show"]["frame"] > 1)["show"]
    assert show["frames"] == 10
    panel.order("configure", settings={"flip_horizontal": True, "brightness": 1})
    assert np.abs(corners(panel.wall()) - COLORS[:, ::-1]).max() < 12
    assert "notes.txt is not a picture" in panel.play(b"Dear reader", "notes.txt", 400)
    assert panel.reading()["show"]["state"] == "playing"
    panel.order("inject", fault="led-error")
    assert "controller-error" in panel.await_show("failed")["note"]


@pytest.mark.parametrize(("action", "state"), [("stop", "on"), ("off", "off")])
def test_a_frame_that_lasts_ten_minutes_can_be_stopped(panel, action, state):
    panel.play(SLOW_GIF)
    panel.reading(lambda reading: reading["show"]["frame"] == 1)
    panel.order(action)
    assert panel.reading()["status"]["state"] == state
    assert not panel.wall().any()
    assert len(panel.temporary()) == 1


def test_an_upload_cannot_make_the_decoder_open_a_path_or_a_url(panel, tmp_path):
    clip = write_clip(tmp_path / "private.ts")
    os.link(clip, beside := panel.temporary()[0] / "beside.ts")
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/clip.ts"
        for target in (clip, f"file:{clip}", beside.name, url):
            hls = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{target}\n#EXT-X-ENDLIST\n"
            concat = f"ffconcat version 1.0\nfile {target}\n"
            for name, text in (("a.m3u8", hls), ("a.ffconcat", concat), (str(target), str(target))):
                assert "is not a picture or a video" in panel.play(text, name, 400)
        assert select.select([server], [], [], 0)[0] == []
    beside.unlink()
    assert [event["name"] for event in panel.reading()["events"]] == ["off"]
    assert len(panel.temporary()) == 1


def test_an_upload_that_is_too_large_unsized_or_cut_short_leaves_nothing(panel):
    assert b"limit of 1 GiB" in panel.request("play", b"", **{"Content-Length": 2**30 + 1})[1]
    assert b"state its size" in panel.request("play", iter([b"x"]))[1]
    connection = panel.connect()
    connection.request("POST", panel.url.path + "play", b"x", {"Content-Length": 2})
    until(lambda: len(panel.temporary()) == 2)
    assert "Another file" in panel.play(b"x", expect=400)
    connection.close()
    until(lambda: len(panel.temporary()) == 1)


def test_off_during_an_upload_keeps_the_light_off(panel):
    data, connection = encoded(quarters()), panel.connect()
    connection.request("POST", panel.url.path + "play", data[:9], {"Content-Length": len(data)})
    until(lambda: len(panel.temporary()) == 2)
    panel.order("off")
    connection.send(data[9:])
    assert b"was not played" in connection.getresponse().read()
    connection.close()
    assert panel.reading()["status"]["state"] == "off"


def test_a_power_loss_gives_its_cause_and_a_judged_way_down(panel):
    assert json.loads(panel.request("way-down")[1]) is None
    panel.order("on")
    panel.order("inject", fault="power-loss")
    reading = panel.reading(lambda reading: reading["simulation"]["at_rest_us"])
    assert "The plug was pulled" in reading["status"]["fault"]["message"]
    down = json.loads(panel.request("way-down")[1])
    assert down["edges_ms"]["power fails"] == 0 < down["edges_ms"]["parked"] <= 20.1
    vbias = down["rails_v"]["vbias"]
    assert (round(vbias[0]), round(vbias[-1])) == (18, 0)
    assert [verdict["status"] for verdict in down["verdicts"]] == ["passed"] * 9
    assert "latched" in panel.order("on", 409)
    panel.order("clear")
    assert panel.reading()["status"]["state"] == "off"


def test_behind_a_server_it_reconnects_and_ends_only_the_run_that_it_began():
    serve = (PICODLP, "serve", "--sim", "--board", "ref-dlp160cp")
    with background(*serve) as first:
        first.stdout.readline()
        run("on")
        with running_panel(".") as panel:
            panel.order("on")
            assert "--sim" in panel.order("inject", 400, fault="power-loss")
            panel.end()
        assert run_json("status")["state"] == "on"

        with running_panel(".") as panel:
            first.terminate()
            first.wait()
            assert "status" not in panel.reading(lambda reading: "error" in reading)
            with background(*serve) as second:
                second.stdout.readline()
                panel.order("reconnect")
                panel.play(SLOW_GIF)
                panel.reading(lambda reading: reading["show"]["frame"] == 1)
                assert run_json("status")["state"] == "on"
                assert "Traceback" not in panel.end()
                assert run_json("status")["state"] == "off"
                assert panel.temporary() == []

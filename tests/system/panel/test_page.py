"""The panel's page, in Debian's Chromium."""

import http.server
import io
import re
import shutil
import signal
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from host.clips import COLORS, quarters, write_clip
from host.panel.client import encoded, running_panel
from support import PATIENCE_S, ROOT, board_text, until

LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}
MARKUP = "<img src=x onerror=alert(1)>"

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="module")
def browser():
    only_loopback = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND,EXCLUDE 127.0.0.1"]
    flags = [*only_loopback, "--disable-gpu"]  # with no GPU, it would emulate one, and slowly
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def visit(browser):
    """Gives a function that opens a page in a browser of its own. No script may fail on it."""
    errors, pages = [], []

    def open_page(address, viewport=LAPTOP):
        pages.append(page := browser.new_page(viewport=viewport, has_touch=viewport is PHONE))
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.goto(address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert errors == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def drop(page, name, data):
    page.evaluate(
        """([name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [name, list(data)],
    )


def wall_shows(page, colors):
    shot = Image.open(io.BytesIO(page.locator("#wall-frame").screenshot())).convert("RGB")
    return (
        np.abs(np.asarray(shot.resize((2, 2), Image.Resampling.NEAREST), int) - colors).max() < 12
    )


def test_the_pages_code_passes_its_linter():
    subprocess.run(
        ["build/panel/node_modules/.bin/biome", "ci", "--error-on-warnings"], cwd=ROOT, check=True
    )


def test_on_a_picture_a_power_loss_and_clear_in_two_browsers(visit):
    with running_panel(".", "--sim") as panel:
        page, phone = visit(panel.address), visit(panel.address, PHONE)
        button(page, "On").press("Enter")
        expect(phone.locator("#state")).to_have_text("on")
        expect(page.locator("[data-name=vbias] .reading")).to_have_text(
            re.compile(r"1[78]\.\d\d V")
        )

        page.get_by_role("slider", name="Brightness").press("End")
        expect(phone.get_by_role("slider", name="Red")).to_have_value("300")
        drop(page, f"{MARKUP}.png", encoded(quarters()))
        expect(phone.locator("#show-name")).to_have_text(f"{MARKUP}.png")
        until(lambda: wall_shows(page, COLORS))

        button(page, "Inject").click()
        expect(phone.locator("#notices")).to_contain_text("The plug was pulled")
        expect(page.locator("#notices")).to_contain_text("then press Clear")
        expect(page.locator("#verdict")).to_have_text("No data sheet rule was broken.")
        expect(page.locator("#trace .line")).to_have_count(5)
        until(lambda: wall_shows(page, 0))
        assert phone.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

        button(phone, "Clear").tap()
        expect(page.locator("#state")).to_have_text("off")
        expect(page.locator("#notices")).to_be_empty()
        button(page, "Repair the board").click()
        button(page, "grid").click()
        expect(button(phone, "grid")).to_have_attribute("aria-pressed", "true")

        loaded = page.evaluate("performance.getEntriesByType('resource').map(each => each.name)")
        assert [name for name in loaded if not name.startswith(panel.address)] == []


def test_a_video_can_be_adjusted_and_stopped_and_a_silent_panel_leaves_no_figures(visit):
    Path(f"{MARKUP}.toml").write_text(board_text("ref-dlp160cp"))
    with running_panel(".", "--sim", "--board", f"{MARKUP}.toml") as panel:
        page = visit(panel.address)
        expect(page.locator("h1")).to_have_text(MARKUP)
        page.get_by_label("Loop").check()
        page.locator("#file").set_input_files(write_clip("clip.mp4", frames=20, fps=10))
        expect(page.locator("#show-count")).to_have_text(re.compile(r"[1-9]\d* / 20"))
        page.get_by_role("slider", name="Brightness").press("End")
        page.get_by_label("flip vertical").check()
        until(lambda: wall_shows(page, COLORS[::-1]))
        drop(page, MARKUP, b"no picture")
        expect(page.get_by_role("alert")).to_contain_text(f"{MARKUP} is not a picture")
        button(page, "Stop").click()
        until(lambda: wall_shows(page, 0))

        panel.process.send_signal(signal.SIGSTOP)  # the socket stays open, as when Wi-Fi fades
        try:
            expect(page.locator("#notices")).to_contain_text("Connection lost")
            assert set(page.locator(".reading, .slider .figure").all_inner_texts()) == {"–"}
            expect(page.locator("#wall")).to_be_hidden()
            expect(page.locator("#plots .line")).to_have_count(0)
        finally:
            panel.process.send_signal(signal.SIGCONT)
        expect(page.locator("#state")).to_have_text("on")
        panel.end()
        expect(page.locator("#state")).to_have_text("no contact")


@contextmanager
def another_site():
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler
    ) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/"
        site.shutdown()


def test_no_token_and_another_origin_change_nothing(visit):
    turn_on = """address => fetch(address + "order", {
        method: "POST", mode: "no-cors", body: '{"action": "on"}',
    }).then(reply => reply.status, () => 0)"""
    listen = """address => new Promise(resolve => {
        const feed = new WebSocket(address.replace("http", "ws") + "feed");
        feed.onmessage = feed.onerror = event => resolve(event.type);
    })"""
    with running_panel(".", "--sim", "--board", "dlpdlcr160cpevm") as panel, another_site() as site:
        page = visit(panel.address)
        expect(page.locator("#protections .none + dd")).to_contain_text("power loss")
        expect(page.locator("#video")).to_be_hidden()  # this board takes none
        panel.order("off")
        before = panel.await_state("off")

        no_token = visit(f"http://{panel.url.netloc}/")
        expect(no_token.locator("body")).to_contain_text("token is missing")
        assert no_token.evaluate(turn_on, "/") == 403
        stranger = visit(site)
        stranger.evaluate(turn_on, panel.address)  # even if it has learnt the token
        assert stranger.evaluate(listen, panel.address) == "error"
        assert panel.reading()["status"]["state"] == before["status"]["state"]

        assert page.evaluate(turn_on, panel.address) == 204  # so the request itself was good
        expect(page.locator("#state")).to_have_text("on")

"""What a host may send to a Pico that is on. Each function returns once it has been dealt with."""

import random

from system.pico.driver import request_line, sealed

LONGEST_LINE = 4096
EVERY_SETTING = {
    "brightness": 0.5, "flip_horizontal": True, "flip_vertical": False, "keystone": 5.5, "look": 1,
    "caic": False, "labb": 0.5, "pattern": "checkerboard", "pattern_color": "magenta",
    "freeze": False, "curtain": False,
}  # fmt: skip
GRID = {
    "border": False, "foreground_color": "white", "background_color": "black",
    "horizontal_foreground_line_width": 1, "horizontal_background_line_width": 15,
    "vertical_foreground_line_width": 1, "vertical_background_line_width": 15,
}  # fmt: skip
GOOD_REQUESTS = (
    ("hello", {}),
    ("status", {}),
    ("events", {"after": 0}),
    ("on", {"keep": True}),
    ("heartbeat", {"run": 1}),
    ("clear", {}),
    ("configure", {"splash": 1}),
    ("configure", EVERY_SETTING),
    ("send", {"name": "read_system_status"}),
    ("send", {"name": "write_test_pattern_grid", "fields": GRID}),
    ("configure", {"leds": [100, 110, 120], "source": "video"}),
)
BAD_REQUESTS = (
    ("dance", {}),
    ("maintenance", {}),
    ("configure", {"brightness": 2}),
    ("send", {"name": "write_rgb_led_current", "fields": {"red": 999, "green": 1, "blue": 1}}),
)


def ask(request, pico):
    method, params = request
    reply = pico.call(method, **params)
    assert ("code" in reply) == (request in BAD_REQUESTS), (request, reply)


def flood(pico):
    for method, params in (*GOOD_REQUESTS[:3], ("send", {"name": "read_image_curtain"})) * 4:
        pico.post(method, **params)
    catch_up(pico)


def noise(pico):
    pico.write(random.Random(1).randbytes(1500) + b"\n" * 500 + b"{\n" * 250 + b"\x03\x04" * 50)
    catch_up(pico)


def long_lines(pico):
    """The longest that the protocol allows, one that is too long, and each costly kind of value."""
    pico.write(_padded("status", '"x":"', "a", '"') + b"x" * (LONGEST_LINE + 100))
    pico.write(_padded("events", '"after":', "9", ""))
    pico.write(sealed(b'{"jsonrpc":"2.0","id":0,"method":"on","params":{"x":%s}}' % _nested(14)))
    catch_up(pico)


def many_fields(pico):
    """Wherever the firmware draws its line, one of these is not far under it."""
    for count in (16, 24, 32, 48, 64, 128):
        pico.write(line_with_fields(count))
    catch_up(pico)


ABUSES = (flood, noise, long_lines, many_fields)


def line_with_fields(count):
    fields = {f"k{n}": 1 for n in range(count)}
    return request_line("fields", "send", {"name": "write_rgb_led_current", "fields": fields})


def longest_list():
    return _padded("configure", '"leds":[', "1,", "1]")


def catch_up(pico):
    pico.run_until(lambda: pico.has_taken_everything, "end to the input", patience_ms=10_000)
    return pico.call("state")


def _padded(method, before, filling, after):
    """A request whose one parameter is filled out to the longest line. Its id is its method."""
    head = f'{{"jsonrpc":"2.0","id":"{method}","method":"{method}","params":{{{before}'
    tail = after + "}}"
    room = LONGEST_LINE - len(head + tail + " 01234567\n")
    return sealed((head + filling * (room // len(filling)) + tail).encode())


def _nested(depth):
    return b"[" * depth + b"]" * depth

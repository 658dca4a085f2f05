"""What the flash tests share."""

import json

import pytest

from support import OUTSIDE

CHIP_BYTES = 4_194_304


def vectors(kind):
    path = OUTSIDE / "vectors/flash.jsonl"
    if not path.exists():
        pytest.skip("no outside vectors")
    found = [
        each for each in map(json.loads, path.read_text().splitlines()) if each["kind"] == kind
    ]
    assert found
    return found


def changed(data, at, new=None):
    """With these bytes put in, or else with one byte inverted."""
    new = new or bytes([data[at] ^ 0xFF])
    return bytes(data[:at] + new + data[at + len(new) :])


def quietly(stage, done, total):
    assert 0 <= done <= total

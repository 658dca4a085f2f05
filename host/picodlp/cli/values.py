"""Reads the values that are typed as arguments: numbers, flags, lists and NAME=VALUE pairs."""

import json
import re
from collections.abc import Iterable
from typing import Any

from picodlp_boards.errors import InputError

_FLAGS = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}


def pairs(words: Iterable[str], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        key, sign, value = word.partition("=")
        if not (key and sign and value):
            raise InputError(f"{word!r} is not a name and a value. Write it as in {example}.")
        if key.lower() in found:
            raise InputError(f"{key} is given twice. Give it once.")
        found[key.lower()] = value
    return found


def value_of(text: str) -> Any:
    """A flag, a number (0x and % too), a list with commas, or else the word itself."""
    if "," in text:
        return [value_of(item.strip()) for item in text.strip("[]").split(",")[:64]]
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    if re.fullmatch(r"0[xX][\da-fA-F]{1,16}|[+-]?\d{1,20}", text):
        return int(text, 16 if "x" in text.lower() else 10)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?%?", text):
        return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
    return text


def numbers(words: Iterable[str], example: str) -> dict[str, float]:
    flag = example.split()[0]
    return {name: number_of(text, flag) for name, text in pairs(words, example).items()}


def number_of(text: str, what: str) -> float:
    value = value_of(text)
    if type(value) not in (int, float):
        raise InputError(f"{what} must be a number, not {json.dumps(text)}.")
    return float(value)

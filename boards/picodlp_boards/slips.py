"""Turns the complaints of the TOML parser and of the schema into a key and what to write there."""

import re
from functools import reduce
from typing import Any

_LONGEST_LINE = 1000  # characters that are looked at, which bounds the patterns' time
_STRING = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_END = r"\s*(?:[,}\]#]|$)"
# What the value starts with, and the advice. The first that matches is given.
_VALUE_SLIPS = (
    (r"(?:[,}#]|$)", "it has no value. Give one, or remove the key"),
    (r"""(?:"[^"]*|'[^']*)$""", "the closing quote is missing"),
    (r'"[^"]*\\', "a backslash is special inside double quotes. Use single quotes"),
    (rf"(?i)(true|false|yes|no|on|off){_END}", "write true or false, in lower case"),
    (rf"(?i)(?:0x([\da-f]+)|([\da-f]+)h){_END}", "write a hexadecimal number as in 0x1B"),
    (r"[-+]?\d+(?:[, ]\d{3})+(?!\d)", "write thousands as in 27000 or 27_000, and decimals as 2.5"),
    (r"[-+]?\d+,\d", "write a decimal point, not a comma"),
    (r"[-+]?(?:\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side, as in 0.5"),
    (r"0\d", "a number cannot start with a zero. Remove it"),
    (
        r"(?!0x)[-+]?[\d_.]+\s*(?![eE][-+\d])(?:[^\W\d_]|[%°])",
        "write a bare number, with no unit or prefix such as ms or k. The key's name has the unit",
    ),
    (r"(?i)(?:gpio|gp|bcm) ?\d", "write the GPIO's number alone"),
    (r"\(", "a list goes in square brackets, as in [1, 2, 3]"),
    (r"[^\W\d]|/", 'text needs quotes, as in "text"'),
)
# The same for the whole line, without its quoted text and its comment.
_LINE_SLIPS = (
    (r"^\s*```", "that is a code fence, copied from a web page. Remove it"),
    (r"[\u2018-\u201f\xab\xbb`]", 'these are not the straight quotes that TOML needs. Type "'),
    (r"[\u2010-\u2015\u2212]", "that dash is not a minus sign. Type -"),
    (r"[\xa0\u2000-\u200f\u202f\u3000\ufeff]", "it holds a space of a special kind. Type it again"),
    (r";|(?<!\S)//|/\*", "a comment starts with #, and a line needs no semicolon"),
    (r"^\s*\[[^\]]*$", "the closing bracket is missing"),
    (r"(?:^|[{,])\s*[\w.-]+\s*:", "write key = value, with = in place of the colon"),
    (r"^\s*[^\s=\[][^=]*$", "write key = value, or start a comment with #"),
    (r"^\s*\w+ +\w[\w ]*=", "a key has no spaces. Join its words with _"),
    (r"\{[^}]*$", "a table in braces must end with } on the same line"),
    (r",\s*\}", "remove the comma before the closing brace"),
)
_TYPES = {
    "int": "a whole number", "float": "a number", "str": "text in quotes", "bool": "true or false",
    "array": "a list in square brackets", "object": "a table",
}  # fmt: skip
_PIN = "a whole number, a line's name in quotes, or { chip = ..., offset = ... }"


def explain_syntax(text: str, complaint: str) -> str:
    """Where and why the text is not TOML."""
    lines = text.split("\n")
    reason = complaint.rpartition(" (at ")[0] or complaint
    if place := re.search(r"\(at line (\d+), column (\d+)\)$", complaint):
        number, column = int(place[1]), int(place[2])
    else:
        number, column = len(text.rstrip().split("\n")), _LONGEST_LINE
    number, column = _start_of_open_list(lines, number) or (number, column)
    line = lines[number - 1][:_LONGEST_LINE]
    key, value = _key_at(line, column)
    if not line.lstrip().startswith("["):
        key = ".".join(filter(None, (_table_above(lines[: number - 1]), key)))
    where = f"{key}: line {number}" if key else f"line {number}"
    advice = _advice(line, value, reason) or reason[:1].lower() + reason[1:200]
    return f"{where} is not valid TOML: {advice}.\n    {line.strip()[:100]}"


def explain_type(document: dict[str, Any], complaint: str) -> str:
    """Which key does not fit the schema, and what it needs."""
    reason, _, place = complaint.partition(" - at `$.")
    key = place.rstrip("`")
    if missing := re.search(r"missing required field `(\w+)`", reason):
        return f"{key}{'.' * bool(key)}{missing[1]}: missing. Add that key."
    if reason == "Expected `str` of length >= 1":
        return f"{key}: it is empty. Give some text, or remove the key."
    reason = re.sub(r"`(?:int|str|object)(?: \| (?:int|str|object)){2}( \| null)?`", _PIN, reason)
    reason = re.sub(r"`(\w+)( \| null)?`", lambda kind: _TYPES.get(kind[1], kind[1]), reason)
    reason = reason.replace(" in quotes of length", " of length")
    if "got text" in reason and _reads_as_bare_value(_value_of(document, key)):
        return f"{key}: {reason}. Remove the quotes."
    return f"{key or 'top level'}: {reason}. Mend that key."


def _advice(line: str, value: str | None, reason: str) -> str | None:
    if re.search("overwrite|twice|Duplicate|redefine|mutate", reason):
        return "it is given twice. Remove one, or merge the two"
    bare = _masked(line)
    slips = [advice for pattern, advice in _LINE_SLIPS if re.search(pattern, bare)]
    if value is not None:
        slips += [advice for pattern, advice in _VALUE_SLIPS if re.match(pattern, value)]
    if bare.count("[") > bare.count("]"):
        slips.append("the closing bracket is missing")
    return next(iter(slips), None)


def _masked(line: str) -> str:
    """The line without its comment, and with its quoted text blanked, so that columns stay."""
    return re.sub(_STRING, lambda text: '"' * len(text[0]), line).partition("#")[0]


def _key_at(line: str, column: int) -> tuple[str, str | None]:
    """The dotted key whose value holds this column, and the line from that value on."""
    outer: list[str] = []
    path, value = re.findall(r"^\s*\[*\s*([\w.-]+)", line), None
    for token in re.finditer(r"(?<![\w.-])([\w.-]+)\s*=\s*|[{}]", _masked(line)):
        if token.start() >= column:
            break
        if token[1]:
            path, value = [*outer, token[1]], line[token.end() :]
        else:
            outer = path if token[0] == "{" else outer[:-1]
    return ".".join(path), value


def _table_above(lines: list[str]) -> str:
    headings = (re.match(r"\s*\[+\s*([A-Za-z][\w.]*)\s*\]", line) for line in reversed(lines))
    return next((heading[1] for heading in headings if heading), "")


def _start_of_open_list(lines: list[str], number: int) -> tuple[int, int] | None:
    """The parser notices a fault in a list of several lines only below the list's key."""
    depth = 0
    for above in range(number - 1, max(0, number - 100), -1):
        bare = _masked(lines[above - 1][:_LONGEST_LINE])
        depth += bare.count("[") - bare.count("]")
        if "=" in bare:
            return (above, _LONGEST_LINE) if depth > 0 else None
    return None


def _value_of(document: dict[str, Any], key: str) -> object:
    steps = [int(step) if step.isdigit() else step for step in re.findall(r"\w+", key)]
    value: Any = document
    return reduce(lambda inner, step: inner[step], steps, value)


def _reads_as_bare_value(value: object) -> bool:
    return bool(re.fullmatch(r"true|false|0x[\da-fA-F]+|[-+]?[\d_]+(\.\d+)?", str(value).strip()))

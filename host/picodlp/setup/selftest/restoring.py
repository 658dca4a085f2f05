"""Notes a board's settings before a selftest, and puts them back afterwards.

`configure` puts back what it can, since only the driver knows how a source is selected. The
controller's own rows then put back the rest, such as a pattern or a border that came from `send`.
"""

from collections.abc import Iterator

from picodlp_firmware.leds import COLORS
from picodlp_hal.codec import SAFE, UNSTEADY
from picodlp_hal.controllers import driver_for
from picodlp_hal.errors import Failure
from picodlp_hal.tables import command_set

from ...links.calls import Fields
from ...projector.projector import Projector
from .report import Found, Step
from .script import led_limit, safe_reads

_SHOWING = ("pattern", "pattern_color", "splash", "source")
_COVERS = ("curtain", "freeze")  # in the names of settings and of rows; they are put back last


def take_stock(projector: Projector) -> Found:
    status = projector.status()
    commands, rows = command_set(status.controller), {}
    for read in safe_reads(status.controller):
        row, name = commands.find(read.action), read.action.removeprefix("read_")
        is_setting = row.forms or (row.marks & SAFE and not row.marks & UNSTEADY)
        if is_setting and not read.arguments:
            first, second = _read(projector, name), _read(projector, name)
            if first is not None and first == second:  # or we might write back a misreading
                rows[name] = first
    return Found(status.state == "on", status.settings, rows, status.led_range)


def put_back(projector: Projector, found: Found, hello: Fields) -> list[str]:
    """Returns what is still not as it was, in words. One failure does not stop the rest."""
    part = hello["controller"]
    rows = _wanted_rows(part, found)
    never_set = set()  # such as a size of 0 by 0, which a controller wakes with but will not take
    for step in _steps(projector, found, rows, hello):
        if step.run_on(projector).error == "refused" and not any(step.arguments.values()):
            never_set.add(step.action)
    left, settings = [], projector.status().settings
    for name, value in found.settings.items():
        if settings.get(name) != value:
            left.append(f"The setting {name} is {settings.get(name, 'unknown')}, and was {value}.")
    for name, fields in rows.items():
        now = _read(projector, name)
        is_back = _write(part, name, now) == _write(part, name, fields)
        if not is_back and "write_" + name not in never_set:
            left.append(f"{name} is {_words(now)}, and was {_words(fields)}.")
    return left


def _steps(
    projector: Projector, found: Found, rows: dict[str, Fields], hello: Fields
) -> Iterator[Step]:
    """Each is worked out after the last has run."""
    part, has, settings = hello["controller"], hello["abilities"], found.settings
    driver = driver_for(part)

    def changed(names: list[str]) -> Iterator[Step]:
        for name in filter(rows.__contains__, names):
            wanted = _write(part, name, rows[name])
            if wanted and wanted != _write(part, name, _read(projector, name)):
                yield wanted

    def unset(names: list[str]) -> Iterator[Step]:
        now = projector.status().settings
        for name in names:
            if now.get(name) != settings[name]:
                yield Step("configure", {name: settings[name]})

    # The curtain hides the picture while the light comes back up.
    for name, value in (("curtain", True), ("freeze", False), ("caic", False)):
        if name in has:
            yield Step("configure", {name: value})
    yield from changed([driver.LED_LIMIT])
    levels = [name for name in settings if name not in _SHOWING + _COVERS]
    yield from unset(levels)
    covers = [name for name in rows if any(word in name for word in _COVERS)]
    # A source's own settings go before the row that selects it.
    others = sorted((name for name in rows if name not in covers), key=lambda n: "source" in n)
    for _ in range(2):  # on a DLPC8445V, putting back a source's row also selects that source
        if showing := _showing(settings):
            yield Step("configure", showing)
        has_written = False
        for step in changed(others):
            has_written = True
            yield step
        if has_written:  # a queued setting or a splash picture shows only once it is executed
            yield from _executions(part, rows)
        if projector.status().settings.get("source") == settings.get("source"):
            break
    # Writing an LED's row makes the supervisor forget the brightness that its codes came from.
    yield from unset([name for name in ("brightness", *_COVERS) if name in settings])
    yield from changed(covers)


def _wanted_rows(part: str, found: Found) -> dict[str, Fields]:
    """The rows that can be written back. The supervisor keeps LED codes in the board's range."""
    driver, rows = driver_for(part), dict(found.rows)
    least, most = found.led_range
    if limit := led_limit(part, found):
        rows[driver.LED_LIMIT] = limit
    else:
        rows.pop(driver.LED_LIMIT, None)
    if not all(least <= rows.get(driver.LED_CURRENT, {}).get(c, -1) <= most for c in COLORS):
        rows.pop(driver.LED_CURRENT, None)
    return {name: fields for name, fields in rows.items() if _write(part, name, fields)}


def _showing(settings: Fields) -> Fields:
    """The one setting that brings back what was on the wall."""
    source = settings.get("source")
    if source == "pattern" and "pattern" in settings:
        return {key: settings[key] for key in ("pattern", "pattern_color") if key in settings}
    if source == "splash" and "splash" in settings:
        return {"splash": settings["splash"]}
    return {"source": source} if source else {}


def _executions(part: str, rows: dict[str, Fields]) -> Iterator[Step]:
    names = command_set(part).names()
    if "write_execute_display" in names:
        yield Step("write_execute_display")
    if "write_splash_execute" in names and rows.get("source_select", {}).get("source") == "splash":
        yield Step("write_splash_execute")


def _write(part: str, name: str, fields: Fields | None) -> Step | None:
    """The write that would make a row read so, if there is one."""
    if fields is None:
        return None
    commands = command_set(part)
    forms = commands.find("read_" + name).forms
    form = next((each for each in forms if each == f"{name}_{fields.get('pattern')}"), name)
    try:
        keys = [field.name for field in commands.find("write_" + form).fields if field.name]
        values = {key: fields[key] for key in keys if key in fields}
        commands.encode("write_" + form, values)
    except Failure:  # it read as something that no write can give
        return None
    return Step("write_" + form, values)


def _read(projector: Projector, name: str) -> Fields | None:
    return Step("read_" + name).run_on(projector).reply


def _words(fields: Fields | None) -> str:
    return " ".join(f"{key}={value}" for key, value in fields.items()) if fields else "unreadable"

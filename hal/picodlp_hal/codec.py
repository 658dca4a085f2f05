"""One codec for every row of every command table. It does no I/O."""

from .errors import Failure, invalid
from .fields import Data, Fixed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .fields import Layout
    from .ports import Fields

    Table = dict[str, "Command"]  # rows by name

# A row's marks, which are bits.
SAFE = 1  # the write may be sent; without this mark it can only be encoded
READS_FLASH = 2  # the controller must be left alone for a while after the write
UNSTEADY = 4  # a read need not return what was written
DESTINATION_4 = 8  # DLPC8445 only; the rest go to destination 1


class Command:
    """A row: `write_<name>` takes `fields`, and `read_<name>` takes `request` and gives `reply`.

    `size` pads `fields` and `reply` to that many bytes. `only` lists the parts that have the row,
    where not all of its table's do. Where one read opcode reports on several rows, it names them
    as its `forms`, and each of them is `read_by` it.
    """

    # Few rows have these, so the rest share them: each attribute costs a microcontroller memory.
    _reply: "Layout" = ()
    request: "Layout" = ()
    forms: "tuple[str, ...]" = ()
    size, only, read_by = 0, "", ""

    def __init__(
        self,
        write: "int | None",
        read: "int | None",
        fields: "Layout" = (),
        marks: int = 0,
        reply: "Layout" = (),
        request: "Layout" = (),
        size: int = 0,
        only: str = "",
        forms: "tuple[str, ...]" = (),
        read_by: str = "",
    ) -> None:
        self.write, self.read = write, read
        self.fields, self.marks = fields, marks
        rare = {"request": request, "size": size, "only": only, "forms": forms, "read_by": read_by}
        for name, value in dict(rare, _reply=reply).items():
            if value:
                setattr(self, name, value)

    @property
    def reply(self) -> "Layout":
        return self._reply or self.fields

    def matches(self, payload: bytes) -> bool:
        """Whether a payload is this form of its opcode."""
        return all(f.get(payload) == f.fixed for f in self.reply if isinstance(f, Fixed))


class CommandSet:
    """A controller's commands, in the DLPC34xx's framing: the opcode, then the payload."""

    def __init__(self, part: str, tables: "tuple[Table, ...]", assumed_from: str = "") -> None:
        self.part = part
        self.assumed_from = assumed_from  # the sibling whose layouts stand in for this part's
        self._tables = tables  # the first that has a row for this part wins

    def names(self) -> "list[str]":
        rows = {row for table in self._tables for row in table}
        names = [verb + row for row in sorted(rows) for verb in ("write_", "read_")]
        return [name for name in names if self._look_up(name)]

    def find(self, name: str) -> Command:
        row = self._look_up(name)
        if row is None:
            raise invalid(f"the {self.part} has no command {name[:60]}")
        return row

    def reader_of(self, name: str) -> "str | None":
        """The read that shows whether a write took effect."""
        row = self.find(name)
        if row.marks & UNSTEADY or (row.read is None and not row.read_by):
            return None
        return "read_" + (row.read_by or name[len("write_") :])

    def is_repeatable(self, name: str, fields: "Fields") -> bool:
        """Whether sending it twice is the same as sending it once: a read, or a plain setting."""
        return is_read(name) or bool(self.reader_of(name) and not self.reads_flash(name, fields))

    def reads_flash(self, name: str, fields: "Fields") -> bool:
        return bool(self.find(name).marks & READS_FLASH) or fields.get("source") == "splash"

    def encode(self, name: str, fields: "Fields") -> bytes:
        row = self.find(name)
        if is_read(name):
            return self._frame(row, row.read, True, _pack(name, row.request, 0, fields))
        return self._frame(row, row.write, False, _pack(name, row.fields, row.size, fields))

    def as_sent(self, name: str, fields: "Fields") -> "Fields":
        """A write's values, rounded as the wire rounds them."""
        row = self.find(name)
        return _unpack(row.fields, _pack(name, row.fields, row.size, fields))

    def reply_size(self, name: str, fields: "Fields") -> int:
        row = self.find(name)
        if isinstance(row.reply[-1], Data) and not row.size:
            self.encode(name, fields)  # so that the length asked for has been checked
            return int(fields[row.request[0].name])
        return _size(row.reply, row.size)

    def decode(self, name: str, reply: bytes, fields: "Fields") -> "Fields":
        row = self.find(name)
        if not is_read(name):
            raise invalid(f"{name} is a write, so it has no reply to decode")
        any_size = isinstance(row.reply[-1], Data) and not row.size and not fields
        size = len(reply) if any_size else self.reply_size(name, fields)
        if len(reply) != size:
            raise Failure("bad-reply", f"the reply to {name} has {len(reply)} bytes, not {size}")
        if not row.matches(reply):
            raise Failure("bad-reply", f"{name} does not apply: another form of it is in use")
        values = _unpack(row.reply, reply)
        for form in [self.find("write_" + each) for each in row.forms]:
            if form.matches(reply):
                values.update(_unpack(form.fields, reply))
        return values

    def _look_up(self, name: str) -> "Command | None":
        verb, _, rest = name.partition("_")
        for row in [table[rest] for table in self._tables if rest in table]:
            if not row.only or self.part[-2:] in row.only:
                return None if {"write": row.write, "read": row.read}.get(verb) is None else row
        return None

    def _frame(self, row: Command, opcode: "int | None", read: bool, payload: bytes) -> bytes:
        return bytes((opcode or 0,)) + payload


def is_read(name: str) -> bool:
    return name.startswith("read_")


def _size(layout: "Layout", least: int) -> int:
    return max([least] + [field.end for field in layout])


def _pack(name: str, layout: "Layout", size: int, values: "Fields") -> bytes:
    names = [field.name for field in layout if field.name]
    if sorted(values) != sorted(names):
        given = ", ".join(sorted(values))[:200] or "none"
        raise invalid(f"{name} takes {', '.join(names) or 'no fields'}; given {given}")
    payload = bytearray(_size(layout, size))
    for field in layout:
        field.put(payload, values.get(field.name))
    return bytes(payload)


def _unpack(layout: "Layout", payload: bytes) -> "Fields":
    return {field.name: field.get(payload) for field in layout if field.name}

"""Plays the controller's side of a selftest's record to the real drivers.

A driver may later ask in another order, or more often, so a request is never matched by its place
in the record. It is matched by its bytes, and by what the answer depends on. What the record does
not have is answered by the model, which hears every transfer.
"""

import csv
import io
import json
import zipfile
from collections import defaultdict
from dataclasses import dataclass

import msgspec

from picodlp.setup.selftest.report import Found, Step
from picodlp.setup.selftest.restoring import put_back
from picodlp.setup.selftest.script import safe_reads
from picodlp_boards.schema import Board
from picodlp_hal.errors import BusError
from picodlp_hal.packets import PacketSet
from picodlp_hal.tables import command_set
from support import simulated

ABOUT_THE_LAST_COMMAND = ("read_short_status", "read_communication_status")


@dataclass
class Outcome:
    number: int
    reply: bytes
    error: str


class Keys:
    """Follows the requests to a controller, and says what each one's answer depends on."""

    def __init__(self, part):
        commands = command_set(part)
        self._opcode_at = 1 if isinstance(commands, PacketSet) else 0
        self._setters, self._verdicts = {}, set()
        for read in safe_reads(part):
            request, row = commands.encode(read.action, read.arguments), commands.find(read.action)
            setter = commands.find("write_" + row.forms[0]) if row.forms else row
            self._setters[request] = setter.write
            if read.action in ABOUT_THE_LAST_COMMAND:
                self._verdicts.add(request)
        self._last_writes, self._last_command, self.request = {}, None, (b"", None)

    def forget(self):
        self._last_writes = {}

    def of(self, written, read_length):
        if written in self._verdicts:
            self.request = written, self._last_command
        elif written in self._setters:
            self.request = written, self._last_writes.get(self._setters[written])
            self._last_command = written
        elif written:
            self.request = written, None
            self._last_command = self._last_writes[written[self._opcode_at]] = written
        return *self.request, read_length


class RecordedBus:
    def __init__(self, rows, board, model):
        self._span = range(0)  # the transfers of the step that is running
        self._is_setting_up = True
        self._given = {}  # by request, the number of the transfer whose reply it last got
        self._address, self._model = board.controller.address, model
        self._outcomes, self._used = defaultdict(list), set()
        self._keys, keys = Keys(board.controller.part), Keys(board.controller.part)
        addresses = [int(row["address"]) for row in rows]
        recorded_address = max(set(addresses), key=addresses.count, default=0)
        if self._address in addresses:  # it is not, if a shipped board stood in for the user's
            recorded_address = self._address
        for row in rows:
            if int(row["address"]) == recorded_address:
                key = keys.of(bytes.fromhex(row["written"]), int(row["read_length"]))
                outcome = Outcome(int(row["number"]), bytes.fromhex(row["reply"]), row["error"])
                self._outcomes[key].append(outcome)

    def transfer(self, address, data, read_length=0):
        if address != self._address:
            return self._model(address, data, read_length)
        key = self._keys.of(data, read_length)
        outcome = self._outcome(key) or (self._unvarying(key) if self._is_setting_up else None)
        self._given[key[0]] = outcome.number if outcome else -1
        if outcome and outcome.error:
            raise BusError(outcome.error, "as in the record")
        reply = self._model(address, data, read_length)
        return outcome.reply if outcome else reply

    def begin(self, step):
        if self._is_setting_up:  # the run's set-up is over, and the record starts from its result
            self._keys.forget()
        self._span, self._given, self._is_setting_up = range(*step.transfers), {}, False

    def has_settled(self, request):
        """Whether the step's last reply to this was from the record, which has no other for it."""
        replies = {
            each.reply
            for (asked, _, read_length), outcomes in self._outcomes.items()
            for each in outcomes
            if asked == request and read_length and each.number in self._span
        }
        return len(replies) == 1 and self._given.get(request) in self._span

    def _unvarying(self, key):
        """For a set-up from before the record began: a reply that nothing was seen to change."""
        outcomes = [
            each
            for other, some in self._outcomes.items()
            for each in some
            if (other[0], other[2]) == (key[0], key[2]) and not each.error
        ]
        return outcomes[0] if len({each.reply for each in outcomes}) == 1 else None

    def _outcome(self, key):
        """The step's own, each once and in order. After those, the latest one that worked."""
        outcomes = self._outcomes.get(key, [])
        for each in outcomes:
            if each.number in self._span and each.number not in self._used:
                self._used.add(each.number)
                return each
        worked = [each for each in outcomes if not each.error] or outcomes
        earlier = [each for each in worked if each.number < self._span.stop]
        return (earlier or worked or [None])[-1]


def replay(path):
    """Returns each step that has gone worse than it did in the record, and the last status."""
    with zipfile.ZipFile(path) as archive:
        record = json.loads(archive.read("selftest.json"))
        board = msgspec.json.decode(archive.read("board.json"), type=Board)
        rows = list(csv.DictReader(io.StringIO(archive.read("transfers.csv").decode())))
    steps = msgspec.convert(record["steps"], list[Step])
    commands, worse = command_set(board.controller.part), []
    with simulated(board) as projector:
        port = projector.sim.world.bus  # under any relay or bridge, which stays the model's
        bus = RecordedBus(rows, board, port.transfer)
        port.transfer = bus.transfer
        if steps[0].action != "on":
            _take_over(projector)
            put_back(projector, Found(**record["found"]), projector._hello)
        for step in steps:
            bus.begin(step)
            now = step.run_on(projector)
            is_judged = step.reply and bus.has_settled(commands.encode(step.action, step.arguments))
            if (now.error and not step.error) or (is_judged and not _agrees(now, step)):
                worse.append(f"{step}: {now.message or now.reply}")
        status = projector.status()
        del port.transfer
    return worse, status


def _take_over(projector):
    """The record is of a board that was already on."""
    if projector.sim.board.power.kind == "external":
        projector.sim.rig.restart_due = True  # so that its first look is at the recorded board
        projector.sim.advance(5)
    else:
        projector.on()


def _agrees(now, recorded):
    """A later table may have more fields."""
    return all(now.reply.get(key) == value for key, value in recorded.reply.items())

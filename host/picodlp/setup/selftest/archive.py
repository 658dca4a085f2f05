"""A report as a zip of plain text files, which its sender can read before sending it."""

import csv
import io
import json
import zipfile
from dataclasses import astuple, fields
from pathlib import Path

import msgspec

from picodlp_boards.text import writing

from ..doctor.machine import versions
from .privacy import Scrubber, without_serial_numbers
from .report import Report
from .transfers import Transfer

FORMAT = 1


def write_archive(report: Report, path: Path) -> None:
    """An earlier file of that name stays until the new one is whole."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in _files(report).items():
            entry = zipfile.ZipInfo(name)  # with no date, which would tell the time zone
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    with writing(path):
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(packed.getvalue())
            return
        whole = path.resolve()
        partial = whole.with_name(f".{whole.name}.partial")
        try:
            partial.write_bytes(packed.getvalue())
            partial.replace(whole)
        finally:
            partial.unlink(missing_ok=True)


def _files(report: Report) -> dict[str, str]:
    documents = {
        "selftest.json": {
            "format": FORMAT,
            **report.summary(),
            "hello": report.hello,
            "found": report.found,
            "steps": report.steps,
            "transfers_lost": report.transfers_lost,
        },
        "board.json": report.board,
        "doctor.json": {"findings": report.doctor, "versions": versions()},
        "status.json": report.status,
        "log.json": report.events,
    }
    scrub = Scrubber().scrub
    files = {
        name: json.dumps(scrub(msgspec.to_builtins(document)), indent=1) + "\n"
        for name, document in documents.items()
    }
    summary = [*report.describe().splitlines(), report.summary()["error"] or ""]
    return {"summary.txt": "\n".join(scrub(summary)), **files, "transfers.csv": _table(report)}


def _table(report: Report) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(column.name for column in fields(Transfer))
    if report.transfers:
        for transfer in without_serial_numbers(report.transfers, report.hello["controller"]):
            table.writerow(v.hex() if isinstance(v, bytes) else v for v in astuple(transfer))
    return text.getvalue()

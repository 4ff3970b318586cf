"""Timetable formats that are not read, recognised so that a refusal can say what to do."""

import re
import zipfile
from contextlib import suppress

from .encodings import marked_encoding
from .report import refusal

HEAD_BYTES = 4_000
MEMBERS_TRIED = 20
_MARKS = {
    "VDV 452": r"\A\s*mod;.*^(src|chs|ver|tbl);|^tbl;(?>.*?^atr;).*^(frm|rec);",
    "NeTEx": r"<(\w+:)?PublicationDelivery\b|\A\s*<.*netex\.org\.uk/netex",
    "TransXChange": r"<(\w+:)?TransXChange\b",
    "ATCO-CIF": r"\AATCO-CIF|^QS[NDR].{10}\d{8}.{8}[01]{7}.*^QO",
    "HAFAS": r"^\*Z +\d+.*^\*G +\w",
}


def refuse_foreign(data: bytes, file: str) -> None:
    head = data[:HEAD_BYTES]
    text = head.decode(marked_encoding(head) or "latin-1", "replace").lstrip("\ufeff")
    for name, mark in _MARKS.items():
        if re.search(mark, text, re.MULTILINE | re.DOTALL):
            cause = (
                f"This is {name} data, which Dutyline does not read. Export the timetable as GTFS "
                "from the system that made it, and upload that."
            )
            raise refusal(file, cause, "foreign_format")


def refuse_foreign_members(archive: zipfile.ZipFile, file: str) -> None:
    for entry in [entry for entry in archive.infolist() if entry.file_size][:MEMBERS_TRIED]:
        head = b""
        # A damaged member tells nothing, and the caller has a refusal of its own.
        with suppress(Exception), archive.open(entry) as stream:
            head = stream.read(HEAD_BYTES)
        refuse_foreign(head, file)

"""The quick way through a large, tidy file gives what the careful way gives."""

import random

from tests.timetables.readers.samples import feed
from timetables.readers import ReadError
from timetables.readers.gtfs import feed as feeds
from timetables.readers.gtfs import tidy

PLAIN = [
    "007",
    "7",
    "1.50",
    "NA",
    "nan",
    "true",
    "ż",
    "a b",
    "x ",
    " y",
    "\tz",
    "",
    '"q"',
    '""',
    '" r"',
    "#",
    "\\",
]
ODD = ['"a,b"', 'a"b', '"a""b"', '"a', ' "a"', '"a" ', "a\rb", '"a\nb"', ",", "\n", "\ufeff", "\x1a", "\x0c"]


def random_file(dice):
    def cell():
        return dice.choice(ODD if dice.random() < 0.02 else PLAIN)

    delimiter, end = dice.choice(",,;\t"), dice.choice(["\n", "\r\n"])
    rows = [["name", "shape_id", "unused", "other"]]
    rows += [[dice.choice([cell(), *"abcdefgh"]), cell(), cell(), cell()] for _ in range(dice.randint(0, 8))]
    text = end.join(delimiter.join(row) for row in rows) + end * dice.randrange(3)
    return text.encode(dice.choice(["utf-8", "utf-8-sig", "cp1250"]), "replace")


def read(data, keep):
    opened = feeds.open_feed(feed(shapes=data), "feed.zip")
    try:
        table = opened.table("shapes.txt", ["shape_id"], ["absent", "other", "name"], keep)
        opened.report.raise_problems()
    except ReadError as error:
        return str(error)
    return list(table.itertuples(name=None)), list(map(str, opened.report.warnings))


def test_both_ways_give_the_same_rows_numbers_and_warnings(monkeypatch):
    quick = []
    monkeypatch.setattr(feeds, "tidy_chunks", lambda *given: quick.append(1) or tidy.tidy_chunks(*given))
    monkeypatch.setattr(feeds, "CHUNK_ROWS", 4)
    monkeypatch.setattr(tidy, "BLOCK_CHARACTERS", 40)
    for seed in range(150):
        dice, found = random.Random(seed), []
        data, keep = random_file(dice), dice.choice([None, {"007", "x", "q", ""}])
        for many_rows in (2, 100):
            monkeypatch.setattr(feeds, "MANY_ROWS", many_rows)
            found.append(read(data, keep))
        assert found[0] == found[1], (seed, data)
    assert 30 < len(quick) < 130

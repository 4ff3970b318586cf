import datetime as dt
import io

import pytest
from django.core.management import CommandError, call_command

from scheduling.demo.files import demo_files
from scheduling.demo.generator import demo_city
from timetables.readers import read_timetable


def test_the_feed_is_the_demo_city_for_the_next_two_months():
    files = demo_files(dt.date(2027, 12, 31))
    weekday, sunday = (
        read_timetable(files["feed.zip"], "feed.zip", day=dt.date(2028, 2, day)) for day in (29, 27)
    )
    assert {(t.id, t.start, t.block) for t in weekday.trips} == {
        (t.id, t.start, t.block_id) for t in demo_city().trips
    }
    assert len(sunday.trips) == 500 and [notice.code for notice in weekday.warnings] == ["distance_unit"]
    assert b"003,2028-01-10,2028-01-14" in files["absences.csv"]


def test_the_files_need_no_database_but_a_folder(tmp_path):
    call_command("demo", files=tmp_path / "new", stdout=io.StringIO())
    with pytest.raises(CommandError, match="cannot write"):
        call_command("demo", files=tmp_path / "new" / "feed.zip")

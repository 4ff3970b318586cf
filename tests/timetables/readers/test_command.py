import pytest
from django.core.management import CommandError, call_command

from tests.timetables.readers.samples import feed, feed_files, text


def test_trips_go_to_standard_output_and_warnings_to_standard_error(tmp_path, capsys):
    (tmp_path / "feed.zip").write_bytes(feed())
    call_command("read_timetable", tmp_path / "feed.zip")
    printed = capsys.readouterr()
    assert printed.out.splitlines() == [
        "trip_id,line,mode,block_id,start_time,end_time,start_stop,end_stop,"
        "start_lat,start_lon,end_lat,end_lon,km,start_stop_name,end_stop_name",
        "t1,r,bus,b1,06:00:00,06:30:00,A,C,52.00,21.0,52.04,21.0,4.448,Aleja,Cegielnia",
        "t2,r,bus,b1,06:40:00,07:10:00,C,A,52.04,21.0,52.00,21.0,4.448,Cegielnia,Aleja",
    ]
    assert "Monday 2027-01-04" in printed.err


def test_a_folder_is_read_as_a_feed(tmp_path, capsys):
    for name, content in feed_files().items():
        (tmp_path / name).write_bytes(content)
    call_command("read_timetable", tmp_path, "--date=2027-01-05", "--modes=bus")
    assert len(capsys.readouterr().out.splitlines()) == 3


def test_columns_can_be_named(tmp_path, capsys):
    (tmp_path / "trips.csv").write_bytes(text("Leaves,end_time,from,to", "5:00,6:00,A,B"))
    call_command("read_timetable", tmp_path / "trips.csv", "--column", "start_time=Leaves")
    assert ",05:00:00,06:00:00,A,B," in capsys.readouterr().out


def test_bad_input_ends_with_its_cause(tmp_path):
    with pytest.raises(CommandError, match="No such file"):
        call_command("read_timetable", tmp_path / "absent.csv")
    (tmp_path / "feed.zip").write_bytes(feed())
    with pytest.raises(CommandError, match="No trip runs on 2027-01-09"):
        call_command("read_timetable", tmp_path / "feed.zip", "--date=2027-01-09")

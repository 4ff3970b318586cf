import pytest

from timetables.readers import read_timetable, template_csv
from timetables.store import save_timetable


@pytest.fixture
def timetable(operator):
    """The template's four trips: lines 1 and 2 between Station, Hospital and Airport."""
    return save_timetable(operator, "Weekday", read_timetable(template_csv().encode(), "trips.csv"))

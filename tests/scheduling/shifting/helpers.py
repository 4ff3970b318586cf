from scheduling.engine import Rules, Settings
from scheduling.scenarios.launching import launch_scenario
from timetables.readers import LineRecord, StopRecord, TimetableData, TripRecord
from timetables.store import save_timetable

SHIFT = {"minutes": 2, "most_trips": 1, "fixed_lines": ["1"]}


def tight_timetable(operator, second=421, hours=1):
    """In each of two far towns, line 2 leaves a minute too soon for the bus of line 1."""
    trips = tuple(
        TripRecord(f"{town}{line}", line, "bus", "", 60 * start, 60 * start + 3600 * hours, town, town, 20)
        for line, start in (("1", 360), ("2", second))
        for town in "NS"
    )
    stops = {
        code: StopRecord(code, name, lat, 21.0)
        for code, name, lat in (("N", "North", 52.3), ("S", "South", 52.0))
    }
    lines = {line: LineRecord(line, line, "bus") for line in "12"}
    return save_timetable(operator, "Weekday", TimetableData("table", trips, stops, lines))


def propose(timetable, user):
    return launch_scenario(timetable, Rules(), Settings(blocks="build", iterations=2, shift=SHIFT), user=user)

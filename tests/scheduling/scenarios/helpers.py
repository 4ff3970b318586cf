"""A tiny timetable, and scenarios on it whose duties are given and not solved."""

from django.urls import reverse

from scheduling.engine import Rules, Settings
from scheduling.scenarios import launching, store
from tests.scheduling.engine.builders import schedule_of
from timetables.readers import LineRecord, StopRecord, TimetableData, TripRecord
from timetables.store import save_timetable

SEPARATE = ("a1 a2", "b1 b2")  # each driver keeps a vehicle
JOINED = ("a1 a2 b1 b2",)  # one driver, one change
UNCOVERED = ("a1 a2", "b1")


def timetable_data(*, stop="Market", line="7", blocks=("A", "B")):
    """Block A runs from 06:00 to 08:10, and block B from 08:50 to 11:00. Lines 7a and 7A differ."""
    runs = (("a1", 0, 360), ("a2", 0, 430), ("b1", 1, 530), ("b2", 1, 600))
    return TimetableData(
        source="table",
        trips=tuple(
            TripRecord(name, ("7a", "7A")[n], "bus", blocks[n], 60 * start, 60 * (start + 60), "M", "M", 20.0)
            for name, n, start in runs
        ),
        stops={"M": StopRecord("M", stop, 52.0, 21.0)},
        lines={"7a": LineRecord("7a", line, "bus"), "7A": LineRecord("7A", "8", "bus")},
    )


def make_timetable(operator, name="Weekday", **options):
    return save_timetable(operator, name, timetable_data(**options))


def make_scenario(timetable, user, duties=SEPARATE, *, name="Plan", rules=None, **fields):
    problem = launching.problem_for(timetable, rules or Rules())
    scenario = store.create_scenario(timetable, problem, Settings(), name=name, user=user, **fields)
    store.save_schedule(scenario, problem, schedule_of(problem, *duties))
    return scenario


def url(route, *args):
    return reverse(f"scheduling:{route}", args=[getattr(arg, "pk", arg) for arg in args])


def launch_data(timetable, **changes):
    data = {"timetable": timetable.pk, "rules": "preset:standard", "blocks": "keep", "method": "auto"}
    return data | {"settings-iterations": 2} | changes

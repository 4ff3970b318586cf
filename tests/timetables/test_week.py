import datetime as dt
from dataclasses import replace

import pytest

from tests.timetables.readers.samples import CALLS, EXCEPTIONS, TRIPS, WEEK, calls, feed
from timetables.readers import inspect_feed
from timetables.week import WeekError, days_in_words, week_of

WINTER = "20270104,20270328"
USUAL = {"week": (f"1,1,1,1,1,0,0,{WINTER}", 8), "sat": (f"0,0,0,0,0,1,0,{WINTER}", 5)}


def summary_of(services, *exceptions):
    """`services` gives each one's calendar and number of trips. Those named `tram` are trams."""
    trips = [(service, f"{service}{n}") for service, (_, count) in services.items() for n in range(count)]
    data = feed(
        routes=["route_id,route_type", "r,3", "tram,0"],
        calendar=[WEEK, *(f"{service},{days}" for service, (days, _) in services.items())],
        calendar_dates=[EXCEPTIONS, *exceptions],
        trips=[
            TRIPS,
            *(f"{'tram' if service == 'tram' else 'r'},{service},{trip}," for service, trip in trips),
        ],
        stop_times=[CALLS, *(call for _, trip in trips for call in calls(trip, "06:00", "06:30"))],
    )
    return inspect_feed(data, "feed.zip")


def names(week):
    return [kind.name for kind in week.kinds]


def test_a_holiday_is_mapped_to_the_day_that_it_runs_as_and_names_nothing():
    week = week_of(summary_of(USUAL, "week,20270106,2", "sat,20270106,1", "week,20270201,2"), ["bus"])
    assert names(week) == ["Monday to Friday", "Saturday"]
    assert week.kinds[1].date == dt.date(2027, 1, 9)
    assert week.special_dates == {dt.date(2027, 1, 6): week.kinds[1], dt.date(2027, 2, 1): None}


def test_a_single_day_is_offered_as_what_it_is_and_not_as_its_holiday():
    saturday = summary_of(USUAL, "week,20270106,2", "sat,20270106,1").days[1]
    assert (saturday.date, saturday.weekdays) == (dt.date(2027, 1, 9), "Sat")


def test_a_date_of_doubled_calendars_runs_as_usual_but_a_weekly_day_is_never_dropped():
    handover = {"old": ("1,1,1,1,1,0,0,20270104,20270120", 4), "new": ("1,1,1,1,1,0,0,20270120,20270226", 4)}
    week = week_of(summary_of(handover), ["bus"], dt.date(2027, 1, 20), dt.date(2027, 2, 26))
    assert [(kind.trips, kind.dates[0].day) for kind in week.kinds] == [(4, 20)]
    assert week.kinds[0].date == dt.date(2027, 1, 21)

    summary = summary_of(USUAL)
    suspected = replace(summary, days=tuple(replace(day, overlaps=True) for day in summary.days))
    assert week_of(suspected, ["bus"]) == week_of(summary, ["bus"])


def test_a_friday_is_its_own_day_only_where_the_chosen_modes_differ():
    summary = summary_of(USUAL | {"tram": (f"0,0,0,0,1,0,0,{WINTER}", 1)})
    assert names(week_of(summary, ["bus"])) == ["Monday to Friday", "Saturday"]
    assert names(week_of(summary, ["bus", "tram"])) == ["Monday to Thursday", "Friday", "Saturday"]


def test_school_holidays_and_a_holiday_timetable_are_told_apart():
    services = USUAL | {"school": (f"1,1,1,1,1,0,0,{WINTER}", 2), "feast": (f"0,0,0,0,0,0,0,{WINTER}", 3)}
    half_term = [f"school,202702{day},2" for day in range(15, 20)]
    week = week_of(
        summary_of(services, *half_term, "week,20270106,2", "school,20270106,2", "feast,20270106,1"), ["bus"]
    )
    assert names(week) == [
        *("Monday to Friday, school days", "Saturday"),
        *("Holiday, 6 January", "Monday to Friday, school holidays"),
    ]


def test_one_season_is_offered_and_any_dates_can_be_asked_for():
    summary = summary_of(USUAL | {"spring": ("1,1,1,1,1,0,0,20270329,20270630", 7)})
    week = week_of(summary, ["bus"])
    assert (week.first_day, week.last_day) == (dt.date(2027, 1, 4), dt.date(2027, 3, 27))
    assert week_of(summary, ["bus"], around=dt.date(2027, 5, 3)).first_day == dt.date(2027, 3, 29)
    beyond = week_of(summary, ["bus"], dt.date(2027, 6, 1), dt.date(2027, 12, 31))
    assert (names(beyond), beyond.special_dates) == (["Monday to Friday"], {})
    with pytest.raises(WeekError, match="The feed covers 2027-01-04 to 2027-06-30"):
        week_of(summary, ["bus"], dt.date(2028, 1, 1), dt.date(2028, 2, 1))


@pytest.mark.parametrize(
    ("days", "words"),
    [([5, 6], "Saturday and Sunday"), ([0, 2, 4], "Monday, Wednesday and Friday"), (range(7), "Every day")],
)
def test_days_in_words(days, words):
    assert days_in_words(days) == words

import datetime as dt
import os
import subprocess
import sys

import pytest
from django import forms
from django.template import engines

from operators_site.fields import in_readers_unit
from operators_site.habits import speaking, time_of_day, worded
from timetables.readers.values import parse_clock


@pytest.mark.parametrize(
    ("hour", "written"),
    [(0, "12:00am"), (12, "12:00pm"), (13.5, "1:30pm"), (24, "12:00am+1"), (25, "1:00am+1")],
)
def test_the_twelve_hour_clock_is_read_back_as_it_was_written(hour, written):
    with speaking("", 12):
        assert time_of_day(round(hour * 3600)) == written
    assert parse_clock(written) == hour * 3600


@pytest.mark.parametrize(
    ("sentence", "shown"),
    [
        ("It runs from -01:00 to 25:10.", "It runs from 11:00pm (day before) to 1:10am+1."),
        ("E, 05:07:30-13:00:00: late", "E, 5:07:30am-1:00pm: late"),
        ("Moved 05:00–13:00 on block 1", "Moved 5:00am–1:00pm on block 1"),
        ("It covers 1,609 km at 40 km/h, for 0.50 km", "It covers 1,000 mi at 25 mph, for 0.31 mi"),
        ("Duty 08:15 ends at Run 5 km at 13:00.", "Duty 08:15 ends at Run 5 km at 1:00pm."),
        ("Trip T@06:00:00 goes from 5 km to School 08:15 (08:15 only).", None),
        ("05:00-13:00", None),
        ("Enter at most 16:00.", None),
        ("A driver's trip at 06:00 is the other's.", "A driver's trip at 6:00am is the other's."),
        ("'25:10' of “Run 5 km” took 7:05 at 10:30am, in zone +02:00.", None),
    ],
)
def test_a_sentence_gets_the_readers_clock_and_unit_but_keeps_what_it_quotes(sentence, shown):
    assert worded(sentence) == sentence
    with speaking("", 12, "mi"):
        assert worded(sentence) == (shown or sentence)


def test_a_moment_is_shown_by_the_readers_clock_but_not_where_a_program_reads_it(settings):
    settings.TIME_ZONE = "America/New_York"
    template = engines["django"].from_string("{{ at|date:'j M H:i' }} {{ at|date:'c' }}")
    with speaking("", 12):
        shown = template.render({"at": dt.datetime(2027, 1, 4, 18, tzinfo=dt.UTC)})
    assert shown == "4 Jan 1:00pm 2027-01-04T13:00:00-05:00"


def test_miles_are_typed_and_km_stored_and_an_untouched_figure_stays_exact():
    def form(label, typed=None):
        made = forms.Form(typed and {"it": typed}, initial={"it": 50})
        with speaking("", 24, "mi"):
            made.fields["it"] = in_readers_unit(forms.FloatField(label=label, max_value=100))
        made.is_valid()
        return made

    shown = form("Length (km)")["it"]
    assert (shown.label, shown.value()) == ("Length (mi)", "31.0686")
    assert form("Length (km)", "31.0686").cleaned_data == {"it": 50}
    assert form("Length (km)", "10").cleaned_data == {"it": pytest.approx(16.09344)}
    assert form("Length (km)", "62.1371").cleaned_data == {"it": 100}
    assert form("Length (km)", "63").errors == {"it": ["Enter at most 62.1371."]}
    assert form("Use (kWh per km)", "1.609344").cleaned_data == {"it": pytest.approx(1)}


def test_the_exports_work_without_django_settings():
    program = (
        "from scheduling.engine import Schedule, assess\n"
        "from scheduling.exports import Publication\n"
        "from scheduling.demo.generator import demo_city\n"
        "city, empty = demo_city(), Schedule((), ())\n"
        "print(Publication(city, empty, assess(city, empty)).standing)"
    )
    bare = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    done = subprocess.run([sys.executable, "-c", program], env=bare, capture_output=True, text=True)
    assert done.stdout.startswith("Not approved. Rule violations"), done.stderr

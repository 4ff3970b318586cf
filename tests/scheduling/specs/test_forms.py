"""The form built from a spec's fields shows every value, and gives back what was typed."""

import pytest
from django.template.loader import render_to_string

from scheduling.engine.rules.agreement import ContinuousDriving, DutyType, Quota, Rules, Splits
from scheduling.engine.settings import Settings
from scheduling.specs.forms import SpecForm
from scheduling.specs.text import describe, differences
from tests.timetables.helpers import form_values

RICH = Rules(
    source="Two\nlines",
    continuous_driving=ContinuousDriving(patterns=((30,), (20, 20))),
    splits=Splits(paid_share=0.25),
    duty_types=(DutyType(name="early", latest_start=7 * 60), DutyType(name="late", latest_end=25 * 60 + 10)),
    quotas=(Quota(duty_type="late", max_share=0.4),),
)


def drawn(spec, **options):
    form = SpecForm(type(spec), initial=spec, **options)
    return form_values(render_to_string("rulesets/spec_form.html", {"form": form}))


def edited(spec, changes):
    data = drawn(spec)
    for name, value in changes.items():
        data.setlist(name, value if isinstance(value, list) else [value])
    return SpecForm(type(spec), data, initial=spec)


@pytest.mark.parametrize("spec", [Rules(), RICH, Settings(time_limit=2.5, iterations=3, gap=1 / 3)])
def test_the_page_alone_holds_the_whole_spec(spec):
    form = SpecForm(type(spec), drawn(spec, prefix="p"), prefix="p")
    assert form.is_valid(), form.errors
    assert form.spec == spec


def test_fields_left_out_keep_their_values():
    form = SpecForm(Rules, {"prices.change": "5"}, initial=RICH, only=["prices"], exclude=["prices.duty"])
    assert form.is_valid()
    assert "prices.duty" not in form.fields
    assert form.spec == RICH.model_copy(update={"prices": RICH.prices.model_copy(update={"change": 5})})


def test_rows_are_added_removed_and_reordered():
    form = edited(
        RICH,
        {
            "duty_types": ["", "77", "1"],
            "duty_types.77.name": "night",
            "duty_types.77.earliest_start": "22.30",
        },
    )
    assert form.is_valid(), form.errors
    assert [(t.name, t.earliest_start) for t in form.spec.duty_types] == [("night", 1350), ("late", None)]
    emptied = edited(RICH, {"breaks.owed": [""]})
    assert emptied.is_valid()
    assert emptied.spec.breaks.owed == ()


def test_a_section_that_is_off_is_not_checked():
    form = edited(RICH, {"splits": [], "splits.min_gap": "soon"})
    assert form.is_valid()
    assert form.spec.splits is None


@pytest.mark.parametrize("typed", ["13:00", "780", "13 h", "13h00", " 780 min "])
def test_a_duration_is_typed_in_hours_or_minutes(typed):
    form = edited(RICH, {"limits.max_spread": typed})
    assert form.is_valid() and form.spec.limits.max_spread == 780


@pytest.mark.parametrize(
    ("typed", "share"), [("20%", 0.2), ("20", 0.2), ("0.2", 0.2), ("0,7 %", 0.007), ("0", 0)]
)
def test_a_share_is_typed_as_a_percentage(typed, share):
    form = edited(RICH, {"splits.paid_share": typed})
    assert form.is_valid() and form.spec.splits.paid_share == share


def test_durations_and_shares_are_shown_as_they_are_typed():
    shown = drawn(RICH)
    assert [shown[name] for name in ("limits.max_spread", "breaks.min_break", "quotas.0.max_share")] == [
        "10:00",
        "15 min",
        "40%",
    ]


def test_patterns_are_typed_in_words():
    form = edited(RICH, {"continuous_driving.patterns": "30; 15 then 30; 3 x 15"})
    assert form.is_valid()
    assert form.spec.continuous_driving.patterns == ((30,), (15, 30), (15, 15, 15))


@pytest.mark.parametrize(
    ("name", "value", "place", "words"),
    [
        ("continuous_driving.patterns", "30, 45", "continuous_driving.patterns", "15 then 30"),
        ("continuous_driving.patterns", "0", "continuous_driving.patterns", "greater than"),
        ("duty_types.1.latest_end", "99:00", "duty_types.1.latest_end", "less than"),
        ("duty_types.0.latest_start", "7", "duty_types.0.latest_start", "05:30"),
        ("limits.max_spread", "13", "limits.max_spread", "13:00 or 13 min"),
        ("limits.max_spread", "8.5", "limits.max_spread", "13:00"),
        ("limits.max_spread", "99:00", "limits.max_spread", "at most 24:00"),
        ("splits.paid_share", "120%", "splits.paid_share", "0% to 100%"),
        ("limits.min_spread", "700", "__all__", "The shortest duty is longer than the longest."),
        ("quotas.0.duty_type", "night", "__all__", "not a duty type"),
    ],
)
def test_a_fault_is_shown_where_it_was_made(name, value, place, words):
    form = edited(RICH, {name: value})
    assert list(form.errors) == [place]
    assert len(form.errors[place]) == 1
    assert words in form.errors[place][0]


def test_values_are_described_in_a_planners_words():
    texts = {entry.path: entry.text for entry in describe(RICH)}
    assert texts["limits.max_spread"] == "10:00"
    assert texts["splits.paid_share"] == "25%"
    assert texts["duty_types.1.latest_end"] == "25:10"
    assert texts["continuous_driving.patterns"] == "30; 20 then 20"


def test_differences_list_only_what_differs():
    assert differences([Settings(), Settings()]) == []
    assert differences([Settings(), Settings(seed=4)]) == [("", "Random seed", ["0", "4"])]
    assert ("Split duties", "A gap is a split from", ["Not set", "2:00"]) in differences([Rules(), RICH])

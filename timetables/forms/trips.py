"""One trip, added or changed by hand; and a line, retimed."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

from django import forms

from operators_site.fields import in_readers_unit
from operators_site.habits import converted, worded
from timetables.models import Timetable, Trip
from timetables.readers import TimetableData, TripRecord
from timetables.readers.values import format_clock, parse_clock
from timetables.retiming import LATEST, MOST_MINUTES, Retiming, check_retiming


class ClockField(forms.CharField):
    def clean(self, value: Any) -> int | None:
        if not self.required and not super().clean(value):
            return None
        try:
            seconds = parse_clock(super().clean(value))
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None
        if seconds > LATEST:
            raise forms.ValidationError(worded("A service day ends by 72:00."))
        return seconds


class TripForm(forms.Form):
    code = forms.CharField(label="Trip", help_text="Its id, which no other trip has.")
    block = forms.CharField(
        required=False, help_text="A new name starts a block. Empty: a scenario finds one."
    )
    line = forms.ChoiceField()
    km = forms.FloatField(label="Length (km)", required=False, min_value=0, max_value=10_000)
    start_stop = forms.ChoiceField(label="From")
    start = ClockField(label="Departs", help_text="Such as 05:07, or 25:10 after midnight.")
    end_stop = forms.ChoiceField(label="To")
    end = ClockField(label="Arrives")

    def __init__(
        self, values: Any, data: TimetableData, trip: TripRecord | None, terminals: Iterable[str] = ()
    ) -> None:
        initial = {}
        if trip:
            initial = {
                name: getattr(trip, name) for name in ("block", "line", "km", "start_stop", "end_stop")
            }
            initial |= {name: converted(format_clock(getattr(trip, name))) for name in ("start", "end")}
            initial["code"] = trip.id
        super().__init__(values, initial=initial)
        self._data, self._trip = data, trip
        self.fields["km"] = in_readers_unit(self.fields["km"])
        stops = sorted((data.stops[code].name or code, code) for code in terminals or data.terminals)
        choices = {
            "line": [(code, f"{line.name or code} ({line.mode})") for code, line in data.lines.items()],
            "start_stop": [(code, name if name == code else f"{name} ({code})") for name, code in stops],
        }
        for name, options in (choices | {"end_stop": choices["start_stop"]}).items():
            self.fields[name] = forms.ChoiceField(label=self.fields[name].label, choices=options)

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"]
        if any(other.id == code and other is not self._trip for other in self._data.trips):
            raise forms.ValidationError("Another trip has this id.")
        return code

    def clean(self) -> None:
        start, end = self.cleaned_data.get("start"), self.cleaned_data.get("end")
        if start is not None and end is not None and end < start:
            self.add_error("end", worded("It arrives before it departs. After midnight, write 24:10."))

    def trip(self) -> TripRecord:
        values = dict(self.cleaned_data)
        code, old = values.pop("code"), self._trip
        mode = old.mode if old and old.line == values["line"] else self._data.lines[values["line"]].mode
        new = TripRecord(id=code, mode=mode, **values)
        if old and _course(old) == _course(new):  # only then do its calls on the way still hold
            new = replace(new, pattern=old.pattern, headsign=old.headsign)
        return replace(new, vehicle_types=old.vehicle_types, continues_as=old.continues_as) if old else new


def _course(trip: TripRecord) -> tuple[str, str, int]:
    return trip.start_stop, trip.end_stop, trip.end - trip.start


class RetimingForm(forms.Form):
    line = forms.ChoiceField()
    minutes = forms.IntegerField(
        label="Minutes later",
        min_value=-MOST_MINUTES,
        max_value=MOST_MINUTES,
        help_text="For earlier, write -5.",
    )
    earliest = ClockField(label="Departing from", required=False, help_text="Such as 06:00.")
    latest = ClockField(label="Departing until", required=False, help_text="25:10 is after midnight.")
    origin = forms.ChoiceField(label="Starting at", required=False)

    def __init__(self, *args: Any, timetables: Iterable[Timetable], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        trips = Trip.objects.filter(timetable__in=timetables).order_by()
        rows = trips.values_list("line", "line_name", "start_stop", "start_stop_name").distinct()
        names: dict[str, str] = {}
        origins: dict[str, dict[str, str]] = {}
        for line, name, stop, stop_name in sorted(rows, key=lambda row: (len(row[1]), row[1], row[3])):
            names[line] = name
            origins.setdefault(line, {})[stop] = stop_name
        choices: dict[str, list[Any]] = {
            "line": [("", "Choose a line"), *names.items()],
            "origin": [
                ("", "Any stop"),
                *((f"Line {names[line]}", [*own.items()]) for line, own in origins.items()),
            ],
        }
        for name, options in choices.items():
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = options

    @property
    def is_narrowed(self) -> bool:
        return any(self.data.get(name) for name in ("earliest", "latest", "origin", "kinds"))

    def clean(self) -> None:
        if not self.errors:
            check_retiming(self.retiming())

    def retiming(self) -> Retiming:
        return Retiming(**{field.name: self.cleaned_data[field.name] for field in fields(Retiming)})

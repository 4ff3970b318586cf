"""What each action takes. The pages and the API share it."""

import datetime as dt
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as fields

from operators_site.accounts.models import Operator
from scheduling.drivers.day import actions, journal
from scheduling.drivers.day.journal import Verdict
from scheduling.drivers.models import PLAUSIBLE, Absence
from scheduling.engine.rules.spec import DAY_SECONDS
from timetables.readers.values import format_clock, parse_clock

Plain = fields.Serializer[Any]


@extend_schema_field(OpenApiTypes.STR)
class ClockField(fields.Field[int, Any, str, Any]):
    """A time of the service day, such as 25:10."""

    def validate_empty_values(self, data: Any) -> tuple[bool, Any]:
        return super().validate_empty_values(fields.empty if data == "" else data)

    def to_internal_value(self, data: Any) -> int:
        try:
            seconds = parse_clock(str(data))
        except ValueError:
            seconds = -1
        if not 0 <= seconds <= 2 * DAY_SECONDS:
            raise fields.ValidationError("Write a time from 00:00 to 48:00, such as 05:40.")
        return seconds

    def to_representation(self, value: int) -> str:
        return "-" * (value < 0) + format_clock(abs(value))


def duty_field(**options: Any) -> fields.CharField:
    return fields.CharField(source="key", trim_whitespace=False, help_text="As the day names it.", **options)


class DayQuerySerializer(Plain):
    date = fields.DateField(required=False, validators=PLAUSIBLE, help_text="Without it, today.")


class DayDutyQuerySerializer(DayQuerySerializer):
    duty = duty_field()
    at = ClockField(required=False, help_text="Who may take it from this time on.")


class DayActionSerializer(Plain):
    date = fields.DateField(validators=PLAUSIBLE)


class DaySickSerializer(DayActionSerializer):
    staff_number = fields.CharField(source="number")
    at = ClockField(required=False, help_text="Without it, now if the duty is under way, or else its start.")
    last_day = fields.DateField(required=False, validators=PLAUSIBLE, help_text="Without it, only this duty.")
    kind = fields.ChoiceField(Absence.Kind.choices, required=False)


class DayCoverSerializer(DayActionSerializer):
    duty = duty_field()
    staff_number = fields.CharField(source="number")
    at = ClockField(required=False, help_text="Only the rest of the duty, from this time.")
    replace = fields.BooleanField(required=False, help_text="Take the whole duty from its present driver.")


class DaySwapSerializer(DayActionSerializer):
    staff_number = fields.CharField(source="number")
    other = fields.CharField(source="other_number", help_text="The other driver's staff number.")


class DayExtraSerializer(DayActionSerializer):
    start = ClockField()
    end = ClockField()
    duty = duty_field(required=False, allow_blank=True)
    route = fields.CharField(required=False, allow_blank=True, max_length=200)
    place = fields.CharField(
        required=False, allow_blank=True, max_length=200, help_text="The stop it leaves."
    )
    destination = fields.CharField(required=False, allow_blank=True, max_length=200, help_text="Or the same.")


class DayCancelSerializer(DayActionSerializer):
    duty = duty_field()
    trip = fields.CharField(trim_whitespace=False)


class DayTimesSerializer(DayActionSerializer):
    duty = duty_field()
    start = ClockField()
    end = ClockField()


class DayUndoSerializer(DayActionSerializer):
    number = fields.IntegerField(min_value=1, max_value=10**9)


ACTIONS: dict[str, tuple[type[DayActionSerializer], Any]] = {
    "sick": (DaySickSerializer, actions.sick),
    "cover": (DayCoverSerializer, actions.cover),
    "swap": (DaySwapSerializer, actions.swap),
    "extra": (DayExtraSerializer, actions.extra_trip),
    "cancel": (DayCancelSerializer, actions.cancel_trip),
    "times": (DayTimesSerializer, actions.set_times),
    "undo": (DayUndoSerializer, journal.undo),
    "close": (DayActionSerializer, actions.close),
    "reopen": (DayActionSerializer, actions.reopen),
}


def checked(shape: type[Plain], data: Any) -> dict[str, Any]:
    (given := shape(data=data)).is_valid(raise_exception=True)
    return dict(given.validated_data)


def perform(name: str, operator: Operator, data: Any, author: str) -> Verdict:
    """Raises ValidationError or Conflict."""
    shape, action = ACTIONS[name]
    return action(operator, **checked(shape, data), author=author)


def date_asked(operator: Operator, data: Any) -> dt.date:
    return checked(DayQuerySerializer, data).get("date") or operator.today()


def complaints(error: fields.ValidationError) -> str:
    detail: Any = error.detail
    return " ".join(f"{name.replace('_', ' ').capitalize()}: {texts[0]}" for name, texts in detail.items())


class DayOpenedSerializer(Plain):
    date = fields.DateField()
    duty = fields.CharField()


class DayVerdictSerializer(Plain):
    number = fields.IntegerField(help_text="To undo it by.")
    text = fields.CharField()
    warnings = fields.ListField(child=fields.CharField())
    opened = DayOpenedSerializer(many=True)


class DayRowSerializer(Plain):
    duty = fields.CharField()
    start = ClockField()
    end = ClockField()
    place = fields.CharField()
    routes = fields.ListField(child=fields.CharField())
    is_standby = fields.BooleanField()
    state = fields.CharField(help_text="planned, cover, open, called out, or unstaffed.")
    staff_number = fields.CharField(allow_null=True)
    name = fields.CharField(allow_null=True)
    remark = fields.CharField(help_text="How it differs from the plan.")
    warnings = fields.ListField(child=fields.CharField())


class DayTrailSerializer(Plain):
    number = fields.IntegerField()
    action = fields.CharField()
    text = fields.CharField()
    made_by = fields.CharField()
    made_at = fields.DateTimeField()
    undone_by = fields.CharField()
    undone_at = fields.DateTimeField(allow_null=True)


class DaySheetSerializer(Plain):
    date = fields.DateField()
    is_closed = fields.BooleanField()
    duties = DayRowSerializer(many=True)
    trail = DayTrailSerializer(many=True)


class DayLegSerializer(Plain):
    trip = fields.CharField()
    start = ClockField()
    end = ClockField()
    origin = fields.CharField()
    destination = fields.CharField()
    route = fields.CharField()
    block = fields.CharField()


class DayReliefSerializer(Plain):
    time = ClockField()
    place = fields.CharField()


class DayTakerSerializer(Plain):
    staff_number = fields.CharField()
    name = fields.CharField()
    phone = fields.CharField()
    is_on_standby = fields.BooleanField()
    is_overtime = fields.BooleanField()
    works = fields.ListField(
        child=fields.CharField(), help_text="Their duties of that date, which they keep."
    )


class DayDutySerializer(Plain):
    trips = DayLegSerializer(many=True)
    reliefs = DayReliefSerializer(many=True)
    takers = DayTakerSerializer(many=True)

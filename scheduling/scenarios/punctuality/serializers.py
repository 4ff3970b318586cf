"""What the API gives of running times and replays. Times and durations are seconds."""

from typing import Any, get_args

from rest_framework import serializers

from scheduling.engine.inputs.running import Traffic
from scheduling.models import Sweep
from timetables.api.upload_serializers import texts

Plain = serializers.Serializer[Any]
TRAFFIC = get_args(Traffic)


class RunningTimesSerializer(Plain):
    assumed = serializers.BooleanField(help_text="The forecasts rest on a typical profile, not on data.")
    traffic = serializers.ChoiceField(TRAFFIC, help_text="The profile, for whatever was not observed.")
    description = serializers.CharField()
    observed = texts(source="sets", help_text="The ids of the sets learnt from.")
    observations = serializers.IntegerField()
    days = serializers.IntegerField()
    trips_covered = serializers.IntegerField(help_text="Those whose line was observed at about their time.")
    coverage = serializers.DictField(
        child=serializers.IntegerField(),
        help_text="Trips by what they learn from: route, line, network, assumed.",
    )
    notes = texts()


class SweepSerializer(Plain):
    sweep_of = serializers.ChoiceField(Sweep.choices, default=Sweep.CHANGES, help_text="Whose price varies.")


class ReplayedTripSerializer(Plain):
    trip = serializers.CharField()
    part = serializers.IntegerField(help_text="0, or the part after that many mid-trip relief points.")
    line = serializers.CharField(allow_blank=True)
    block = serializers.CharField()
    start = serializers.IntegerField()
    end = serializers.IntegerField()
    origin = serializers.CharField()
    destination = serializers.CharField()


class WeakLinkSerializer(Plain):
    by = serializers.ChoiceField(["bus", "driver"], help_text="What the later trip waits for.")
    duty = serializers.CharField(allow_blank=True)
    before = ReplayedTripSerializer()
    after = ReplayedTripSerializer()
    slack = serializers.IntegerField(help_text="Seconds.")
    passed_on = serializers.IntegerField(help_text="Seconds of lateness, on an average day.")
    late_percent = serializers.FloatField(help_text="Of days.")


class WeakBreakSerializer(Plain):
    duty = serializers.CharField()
    before = ReplayedTripSerializer(allow_null=True, help_text="Null: the duty overruns into owing a break.")
    after = ReplayedTripSerializer(allow_null=True)
    planned = serializers.IntegerField(allow_null=True, help_text="Seconds.")
    lost = serializers.IntegerField(help_text="Seconds, on the days on which the driver is short.")
    short_percent = serializers.FloatField(help_text="Of days.")


class LateHourSerializer(Plain):
    hour = serializers.IntegerField()
    late_percent = serializers.FloatField()


class PunctualitySerializer(Plain):
    running_times = RunningTimesSerializer()
    lateness_price = serializers.FloatField(allow_null=True, help_text="Null where lateness has no price.")
    late_by_hour = LateHourSerializer(many=True)
    links = WeakLinkSerializer(many=True)
    driver_links = WeakLinkSerializer(many=True, help_text="Only those where a driver changes vehicle.")
    breaks = WeakBreakSerializer(many=True)


class HourTimesSerializer(Plain):
    line = serializers.CharField(allow_blank=True)
    hour = serializers.IntegerField()
    runs = serializers.IntegerField()
    scheduled = serializers.IntegerField(help_text="The mean, in seconds.")
    actual = serializers.IntegerField(help_text="The mean.")
    slow = serializers.IntegerField(help_text="Enough for 85% of the runs.")
    overrun = serializers.IntegerField(help_text="The median.")


class ShortTripSerializer(Plain):
    trip = serializers.CharField(source="trip.id")
    line = serializers.CharField(source="trip.line", allow_blank=True)
    start = serializers.IntegerField(source="trip.start")
    scheduled = serializers.IntegerField(help_text="Seconds.")
    actual = serializers.IntegerField(help_text="The median.")
    slow = serializers.IntegerField(help_text="Enough for 85% of the runs.")
    runs = serializers.IntegerField()
    too_short = serializers.IntegerField(help_text="The runs that took 3 min longer, or more.")


class AdequacySerializer(Plain):
    total = serializers.IntegerField(help_text="Observed trips.")
    matched = serializers.IntegerField(help_text="Of those, on the timetable's lines.")
    runs = serializers.IntegerField(help_text="Of those, on its kind of day.")
    judged = serializers.IntegerField(help_text="The timetable's trips that were seen often enough to judge.")
    notes = texts()
    lines = HourTimesSerializer(many=True)
    short_trips = ShortTripSerializer(many=True)

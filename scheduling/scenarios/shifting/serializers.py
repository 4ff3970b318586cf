from typing import Any

from rest_framework import serializers


class ShiftSerializer(serializers.Serializer[Any]):
    trip_id = serializers.CharField()
    minutes = serializers.IntegerField(help_text="Negative is earlier.")


class ShiftGroupSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    sentence = serializers.CharField(source="group.sentence")
    vehicles_saved = serializers.IntegerField(source="group.vehicles_saved", help_text="By this group alone.")
    duties_saved = serializers.IntegerField(
        source="group.duties_saved", help_text="By this group alone, on this scenario's blocks."
    )
    accepted = serializers.BooleanField(source="is_accepted")
    shifts = ShiftSerializer(source="group.shifts", many=True)


class ShiftsSerializer(serializers.Serializer[Any]):
    timetable = serializers.UUIDField(source="newest.pk", help_text="The timetable's newest revision.")
    outdated = serializers.BooleanField(source="is_outdated", help_text="It has changed in other ways since.")
    note = serializers.CharField(help_text="What the groups save together, or why there are none.")
    groups = ShiftGroupSerializer(many=True)


class AcceptShiftsSerializer(serializers.Serializer[Any]):
    groups = serializers.ListField(
        child=serializers.IntegerField(min_value=1), min_length=1, max_length=10_000
    )

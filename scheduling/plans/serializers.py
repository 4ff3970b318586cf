"""What the API takes and gives alike for scenarios and rosters."""

from rest_framework import serializers

from scheduling.plans.forms import LONGEST_COMMENT, PLAUSIBLE_DAY
from scheduling.plans.models import Action


class ProgressSerializer(serializers.Serializer):
    phase = serializers.CharField(required=False)
    seconds = serializers.FloatField(required=False)
    cost = serializers.FloatField(required=False, allow_null=True)
    lower_bound = serializers.FloatField(required=False, allow_null=True)
    duties = serializers.IntegerField(required=False, allow_null=True)


class ReviewSerializer(serializers.Serializer):
    comment = serializers.CharField(max_length=LONGEST_COMMENT, default="", allow_blank=True)
    revision = serializers.IntegerField(
        default=None,
        allow_null=True,
        help_text="If given, the step is refused once the schedule has changed.",
    )


class FirstDaySerializer(serializers.Serializer):
    first_day = serializers.DateField(
        default=None,
        allow_null=True,
        validators=PLAUSIBLE_DAY,
        help_text="Earlier dates keep what they have. Left out: every date after those closed or issued.",
    )


class ApprovalSerializer(FirstDaySerializer, ReviewSerializer):
    pass


class AuditEntrySerializer(serializers.Serializer):
    at = serializers.DateTimeField(read_only=True)
    author = serializers.CharField(read_only=True, help_text="A name, to outlive the account.")
    action = serializers.ChoiceField(Action.choices, read_only=True)
    text = serializers.CharField(max_length=LONGEST_COMMENT)


class RefusalSerializer(serializers.Serializer):
    detail = serializers.CharField()

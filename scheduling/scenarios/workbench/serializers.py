"""What the workbench's API takes and gives."""

from typing import Any

from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField
from scheduling.engine import PRESETS
from scheduling.engine.editing.block_options import BlockOption
from scheduling.engine.editing.difference import Fate
from scheduling.engine.editing.draft import Draft, Piece
from scheduling.engine.editing.options import Option
from scheduling.models import Scenario
from scheduling.scenarios.serializers import ScenarioSerializer
from scheduling.scenarios.workbench.actions import ACTIONS
from scheduling.scenarios.workbench.models import Entry
from scheduling.scenarios.workbench.selection import work_of
from timetables.models import Timetable

Shape = serializers.Serializer[Any]


def _optional(help_text: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, trim_whitespace=False, help_text=help_text)


class WorkTaskSerializer(Shape):
    number = serializers.IntegerField(help_text="Changes only when blocks are edited.")
    trip_id = serializers.CharField()
    start = serializers.IntegerField(help_text="Seconds from the start of the service day.")
    end = serializers.IntegerField()


class WorkPieceSerializer(Shape):
    work = serializers.CharField(help_text="The numbers of its first and last tasks, such as 12-17.")
    block_id = serializers.CharField()
    tasks = WorkTaskSerializer(many=True)


class DraftDutySerializer(Shape):
    id = serializers.CharField()
    locked = serializers.BooleanField()
    pieces = WorkPieceSerializer(many=True)


class DraftBlockSerializer(Shape):
    id = serializers.CharField()
    locked = serializers.BooleanField()
    depot = serializers.CharField()
    vehicle_type = serializers.CharField()
    trip_ids = serializers.ListField(child=serializers.CharField())


class DraftSerializer(Shape):
    revision = serializers.IntegerField()
    duties = DraftDutySerializer(many=True)
    blocks = DraftBlockSerializer(many=True)
    unassigned = WorkPieceSerializer(many=True)


def draft_data(scenario: Scenario, draft: Draft) -> dict[str, Any]:
    def piece_data(piece: Piece) -> dict[str, Any]:
        tasks = [
            {"number": draft.numbers[t.id], "trip_id": t.id.trip_id, "start": t.start, "end": t.end}
            for t in piece.tasks
        ]
        return {"work": work_of(draft, piece), "block_id": piece.tasks[0].block.id, "tasks": tasks}

    return {
        "revision": scenario.revision,
        "duties": [
            {"id": name, "locked": name in draft.locked, "pieces": list(map(piece_data, draft.pieces(name)))}
            for name in draft.duties
        ],
        "blocks": [
            {"id": b.id, "locked": b.id in draft.locked_blocks, "trip_ids": b.trip_ids}
            | {"depot": b.depot, "vehicle_type": b.vehicle_type}
            for b in draft.blocks
        ],
        "unassigned": list(map(piece_data, draft.pieces(None))),
    }


class SelectionSerializer(Shape):
    duty = _optional("Alone, all of this duty.")
    work = _optional("Tasks of one piece, such as 12-17. Without `duty`, work that has no driver.")
    block = _optional("Alone, all of this block.")
    first = _optional("The first trip of that block that is picked.")
    last = _optional("And the last.")
    target = _optional("For options: only those with this duty or block.")


class MoveSerializer(Shape):
    do = serializers.ChoiceField(ACTIONS)
    to = _optional("The other duty or block. For `move`, none means a new duty.")
    back = _optional("For `swap`: the work that is taken in exchange.")
    back_first = _optional("For `swap_trips`: the first trip that is taken in exchange.")
    back_last = _optional("And the last. Left out: the rest of that block's day.")


class EditSerializer(SelectionSerializer, MoveSerializer):
    revision = serializers.IntegerField(min_value=0, max_value=2**31 - 1, help_text="That you last saw.")
    at = serializers.IntegerField(required=False, min_value=0, help_text="For `split`: a task's number.")
    depot = _optional("For `assign_block`.")
    vehicle_type = _optional("For `assign_block`.")
    seconds = serializers.IntegerField(
        required=False, min_value=1, max_value=3600, help_text="For `reoptimise`."
    )
    filter = serializers.DictField(
        child=serializers.CharField(),
        required=False,
        help_text="For `lock_listed`, `unlock_listed` and `lock_others`: q, line, depot, duty_type or only.",
    )


class OptionSerializer(MoveSerializer):
    """Send `do`, `to` and the `back` fields with your selection to make it."""

    text = serializers.CharField()
    faults = serializers.ListField(child=serializers.CharField())
    effect = serializers.DictField(
        child=serializers.FloatField(allow_null=True),
        help_text="For duties: `cost`, and `lateness_price` and `short_of_breaks_chance`, which are 0 unless "
        "lateness is priced. For blocks: `cost`, `vehicles`, `empty_km`, `lowest_kwh`, `knock_on_minutes` "
        "and `trips_without_driver`.",
    )


def duty_option_data(draft: Draft, option: Option) -> dict[str, Any]:
    move = {"do": "swap", "back": work_of(draft, option.back)} if option.back else {"do": "move"}
    effect = {
        "cost": option.cost_change,
        "lateness_price": round(option.lateness_change, 2),
        "short_of_breaks_chance": round(option.short_chance, 3),
    }
    found = {"text": option.edit.text, "faults": option.faults, "effect": effect}
    return move | {"to": option.target or ""} | found


def block_option_data(option: BlockOption) -> dict[str, Any]:
    back = option.back.trip_ids
    move = (
        {"do": "swap_trips", "back_first": back[0], "back_last": back[-1]} if back else {"do": "move_trips"}
    )
    found = {"text": option.edit.text, "faults": [], "effect": option.effect._asdict()}
    return move | {"to": option.back.block} | found


class EntrySerializer(serializers.ModelSerializer[Entry]):
    kind = serializers.CharField()
    standing = serializers.CharField(help_text="applied, undone or dropped. Empty: it cannot be undone.")

    class Meta:
        model = Entry
        fields = ["revision", "author", "at", "kind", "text", "cost_change", "standing"]
        ref_name = "WorkbenchEntry"


class EditedSerializer(Shape):
    scenario = ScenarioSerializer()
    entry = EntrySerializer(allow_null=True, help_text="The latest of its history.")


class DifferenceQuerySerializer(Shape):
    before = serializers.UUIDField(required=False, help_text="Left out: the scenario that it was made from.")
    of = serializers.ChoiceField(["duties", "blocks"], default="duties")
    show = serializers.ChoiceField(
        [fate.value for fate in Fate], default="", help_text="Left out: all that differ."
    )


class ChangedTripSerializer(Shape):
    trip_id = serializers.CharField(help_text="Empty across two timetables, whose ids need not agree.")
    line = serializers.CharField()
    start = serializers.IntegerField()
    end = serializers.IntegerField()
    origin = serializers.CharField()
    destination = serializers.CharField()


class SideSerializer(Shape):
    id = serializers.CharField(source="code")
    start = serializers.IntegerField()
    end = serializers.IntegerField()
    details = serializers.DictField(
        source="frame", help_text="A duty's vehicle changes, or a block's depot and type."
    )


class DifferenceSerializer(Shape):
    fate = serializers.CharField(help_text="changed, added, removed or same.")
    before = SideSerializer(allow_null=True)
    after = SideSerializer(allow_null=True)
    lost = ChangedTripSerializer(many=True)
    gained = ChangedTripSerializer(many=True)
    retimed = ChangedTripSerializer(many=True, help_text="At their new times.")


class RejudgeSerializer(Shape):
    rules = serializers.CharField(help_text=f"A rule set's id, or one of {', '.join(PRESETS)}.")


class RepairSerializer(Shape):
    timetable = ScopedRelatedField[Timetable](queryset=Timetable.objects.all())
    name = serializers.CharField(required=False, max_length=200)
    as_uploaded = serializers.BooleanField(default=False, help_text="Use the changed timetable's own blocks.")
    apart = serializers.BooleanField(default=False, help_text="It runs beside the old one, not in its place.")
    seconds = serializers.IntegerField(default=30, min_value=1, max_value=3600)

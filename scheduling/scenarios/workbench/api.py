"""The workbench over the API, through the same actions as its pages."""

from collections.abc import Mapping
from typing import Any

from django.http import QueryDict
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from operators_site.accounts.api import ApiRequest, ScopedViewSet
from scheduling.engine import PRESETS, SolveError
from scheduling.engine.editing.block_options import options_for
from scheduling.engine.editing.edits import EditError
from scheduling.engine.editing.options import Adviser
from scheduling.models import Scenario
from scheduling.plans.api import Refused
from scheduling.plans.models import Conflict
from scheduling.plans.serializers import RefusalSerializer
from scheduling.scenarios.serializers import ScenarioSerializer
from scheduling.scenarios.workbench import drafts, jobs
from scheduling.scenarios.workbench import serializers as shapes
from scheduling.scenarios.workbench.actions import perform
from scheduling.scenarios.workbench.block_actions import picked_trips
from scheduling.scenarios.workbench.difference import Difference
from scheduling.scenarios.workbench.forms import RejudgeForm
from scheduling.scenarios.workbench.selection import selection_in
from timetables.api.common import valid

MOST_OPTIONS = 15
CREATED = {201: ScenarioSerializer, 409: RefusalSerializer}


def _query(values: Mapping[str, Any]) -> QueryDict:
    query = QueryDict(mutable=True)
    query.update({name: str(value) for name, value in values.items()})
    return query


class WorkbenchViewSet(ScopedViewSet[Scenario]):
    queryset = Scenario.objects.select_related("job", "timetable")
    serializer_class = ScenarioSerializer

    def handle_exception(self, exc: Exception) -> Response:
        is_refusal = isinstance(exc, Conflict | EditError | SolveError)
        return super().handle_exception(Refused(str(exc)) if is_refusal else exc)

    def get_object(self) -> Scenario:
        scenario = super().get_object()
        if not scenario.has_schedule:
            raise Refused("It has no schedule.")
        return scenario

    def _created(self, scenario: Scenario) -> Response:
        return Response(ScenarioSerializer(scenario).data, status.HTTP_201_CREATED)

    @extend_schema(request=None, responses=CREATED)
    @action(detail=True, methods=["post"])
    def copy(self, request: ApiRequest, pk: str) -> Response:
        """A draft with the same schedule, to be edited."""
        return self._created(drafts.create_draft(self.get_object(), request.user))

    @extend_schema(responses={200: shapes.DraftSerializer, 409: RefusalSerializer})
    @action(detail=True)
    def workbench(self, request: ApiRequest, pk: str) -> Response:
        """The duties, blocks and unassigned work, with the names by which edits pick them."""
        scenario = self.get_object()
        return Response(shapes.draft_data(scenario, drafts.load_draft(scenario)))

    @extend_schema(
        parameters=[shapes.SelectionSerializer],
        responses={200: shapes.OptionSerializer(many=True), 409: RefusalSerializer},
    )
    @action(detail=True, url_path="workbench/options", url_name="options", pagination_class=None)
    def legal_moves(self, request: ApiRequest, pk: str) -> Response:
        """The legal moves and swaps for some work of a duty, or some trips of a block: the best first."""
        scenario, query = (
            self.get_object(),
            _query(valid(shapes.SelectionSerializer(data=request.query_params))),
        )
        draft, target = drafts.load_draft(scenario), query.get("target", "")
        if query.get("block"):
            found = options_for(
                draft, scenario.settings.vehicles, picked_trips(draft, query), MOST_OPTIONS, target
            )
            return Response([shapes.block_option_data(option) for option in found])
        if (selection := selection_in(draft, query)) is None:
            raise Refused("There is no such work. Give a block, a duty, or work without a driver.")
        adviser, piece = Adviser(draft, scenario.minute_price), selection.piece
        options = (
            adviser.with_duty(piece, target)
            if target
            else [*adviser.takers(piece)[:MOST_OPTIONS], *adviser.swaps(piece)[:MOST_OPTIONS]]
        )
        return Response([shapes.duty_option_data(draft, option) for option in options])

    @extend_schema(
        request=shapes.EditSerializer, responses={200: shapes.EditedSerializer, 409: RefusalSerializer}
    )
    @action(detail=True, methods=["post"], url_path="workbench/edits")
    def edits(self, request: ApiRequest, pk: str) -> Response:
        """Edit, lock, undo, redo or re-optimise. A change that breaks a rule is made all the same."""
        scenario, given = self.get_object(), valid(shapes.EditSerializer(data=request.data))
        picked = {name: value for name, value in given.items() if name in shapes.SelectionSerializer().fields}
        perform(scenario, request.user, _query(given.get("filter", {}) | picked), _query(given))
        edited = {"scenario": self.get_object(), "entry": scenario.edits.defer("change").first()}
        return Response(shapes.EditedSerializer(edited).data)

    @extend_schema(responses={200: shapes.EntrySerializer(many=True), 409: RefusalSerializer})
    @action(detail=True, url_path="workbench/history")
    def history(self, request: ApiRequest, pk: str) -> Response:
        """Every change, the latest first."""
        entries: Any = self.get_object().edits.defer("change")
        page: Any = self.paginate_queryset(entries)
        return self.get_paginated_response(shapes.EntrySerializer(page, many=True).data)

    @extend_schema(
        parameters=[shapes.DifferenceQuerySerializer],
        responses={200: shapes.DifferenceSerializer(many=True), 409: RefusalSerializer},
    )
    @action(detail=True)
    def difference(self, request: ApiRequest, pk: str) -> Response:
        """What became of the duties, or the blocks, of an earlier scenario in this one."""
        after, given = self.get_object(), valid(shapes.DifferenceQuerySerializer(data=request.query_params))
        before = self.get_queryset().filter(pk__in=[given.get("before", after.parent_id)]).first()
        if before is None or not before.has_schedule:
            raise serializers.ValidationError({"before": ["Name one of your scenarios that has a schedule."]})
        found = Difference(before, after, given["of"])
        pairs: Any = found.showing(given["show"])
        page: Any = self.paginate_queryset(pairs)
        return self.get_paginated_response(shapes.DifferenceSerializer(found.lines(page)[1], many=True).data)

    @extend_schema(request=shapes.RejudgeSerializer, responses=CREATED)
    @action(detail=True, methods=["post"])
    def rejudge(self, request: ApiRequest, pk: str) -> Response:
        """A draft with the same schedule, judged under other rules. Poll it."""
        source, given = self.get_object(), valid(shapes.RejudgeSerializer(data=request.data))["rules"]
        key = f"preset:{given}" if given in PRESETS else given
        form = RejudgeForm({"rules": key}, operator=request.operator)
        if not form.is_valid():
            raise serializers.ValidationError({"rules": ["This is neither a preset nor a rule set's id."]})
        return self._created(form.start(source, request.user))

    @extend_schema(request=shapes.RepairSerializer, responses=CREATED)
    @action(detail=True, methods=["post"])
    def repair(self, request: ApiRequest, pk: str) -> Response:
        """A scenario for a changed timetable that keeps every duty that still works. Poll it."""
        source = self.get_object()
        given = valid(shapes.RepairSerializer(data=request.data, context=self.get_serializer_context()))
        given.setdefault("name", f"{source.name[:185]} (repaired)")
        return self._created(jobs.start_repair(source, user=request.user, **given))


router = SimpleRouter(use_regex_path=False)
router.register("scenarios", WorkbenchViewSet, "workbench")
urlpatterns = router.urls

"""Launching, editing, approving and fetching rosters."""

from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.response import Response

from operators_site.accounts.api import ApiRequest
from scheduling.engine.rosters import DAY_NAMES, OFF, Cell
from scheduling.engine.rosters.absences import StaffingSettings
from scheduling.models import Origin
from scheduling.plans.api import AnyAcceptHeader, PlanViewSet, Refused, approval_schemas
from scheduling.plans.serializers import RefusalSerializer
from scheduling.rosters import exports, fairness, jobs, store, studies, swaps
from scheduling.rosters.api import serializers as shapes
from scheduling.rosters.api.serializers import RosterSerializer
from scheduling.rosters.api.staffing import StaffingLaunchSerializer, StaffingSerializer
from scheduling.rosters.comparison import RosterComparison
from scheduling.rosters.editing import RosterEditor
from scheduling.rosters.models import Roster
from timetables.api.common import valid
from timetables.api.upload_serializers import FileRefusalSerializer
from timetables.api.uploads import refused
from timetables.readers import ReadError
from timetables.store import notices_as_json


def _or_refused(answer: Any, code: int = 200) -> dict[Any, Any]:
    return {code: answer, 409: RefusalSerializer}


def _cell(sheet: store.Sheet, given: dict[str, Any]) -> Cell:
    return Cell(given["group"], given["week"] - 1, sheet.problem.week.day_of(DAY_NAMES.index(given["day"])))


@extend_schema_view(
    list=extend_schema(parameters=[shapes.RosterFilterSerializer], description="Rosters, newest first."),
    retrieve=extend_schema(description="A roster, with the progress of its solve and then its figures."),
    destroy=extend_schema(
        responses=_or_refused(None, 204), description="Delete one that was never approved."
    ),
    **approval_schemas(RosterSerializer),
)
class RosterViewSet(PlanViewSet[Roster]):
    queryset = Roster.objects.select_related("job").defer(*Roster.BULKY)
    serializer_class = RosterSerializer
    filter_class = shapes.RosterFilterSerializer

    @extend_schema(request=shapes.RosterLaunchSerializer, responses={201: RosterSerializer})
    def create(self, request: ApiRequest) -> Response:
        """Copy a week's duties into a roster, and queue its solve."""
        return self._make(shapes.RosterLaunchSerializer)

    @extend_schema(
        request={"multipart/form-data": shapes.RosterImportSerializer},
        responses={201: RosterSerializer, 400: FileRefusalSerializer},
    )
    @action(detail=False, methods=["post"], url_path="import", url_name="import")
    def import_file(self, request: ApiRequest) -> Response:
        """Make the planners' own roster a baseline. It comes back judged."""
        try:
            return self._make(shapes.RosterImportSerializer)
        except ReadError as error:
            return refused(notices_as_json(error.problems))

    def _make(self, serializer: type[shapes.RosterInputsSerializer]) -> Response:
        inputs = serializer(data=self.request.data, context=self.get_serializer_context())
        inputs.is_valid(raise_exception=True)
        return Response(RosterSerializer(inputs.save()).data, status.HTTP_201_CREATED)

    @extend_schema(request=None, responses=_or_refused(RosterSerializer, 201))
    @action(detail=True, methods=["post"])
    def copy(self, request: ApiRequest, pk: str) -> Response:
        """A draft to edit, with the same duties, weeks and locks."""
        draft = store.copy_roster(self.get_object(), request.user, origin=Origin.EDITED)
        return Response(RosterSerializer(draft).data, status.HTTP_201_CREATED)

    @extend_schema(responses=_or_refused(shapes.RosterWeekSerializer(many=True)))
    @action(detail=True)
    def weeks(self, request: ApiRequest, pk: str) -> Response:
        """Each driver's week. A draft's may have violations: look at `legal` and `state` first."""
        sheet = store.load_sheet(self.get_object())
        page = self.paginate_queryset(exports.week_places(sheet)) or []
        return self.get_paginated_response([exports.week_data(sheet, *place) for place in page])

    @extend_schema(responses=_or_refused(shapes.RosterGroupSerializer(many=True)))
    @action(detail=True)
    def groups(self, request: ApiRequest, pk: str) -> Response:
        """How the drivers of each group, or of each fixed week, fare."""
        sheet = store.load_sheet(self.get_object())
        page = self.paginate_queryset(sheet.assessment.groups) or []
        return self.get_paginated_response([fairness.group_data(sheet, report) for report in page])

    @extend_schema(responses=shapes.RosterViolationSerializer(many=True))
    @action(detail=True)
    def violations(self, request: ApiRequest, pk: str) -> Response:
        """The rules that it breaks."""
        return self.get_paginated_response(self.paginate_queryset(self.get_object().violations))

    @extend_schema(responses=shapes.RosterEntrySerializer(many=True))
    @action(detail=True)
    def history(self, request: ApiRequest, pk: str) -> Response:
        """Every change, newest first."""
        entries = self.paginate_queryset(list(self.get_object().listed_edits))
        return self.get_paginated_response(shapes.RosterEntrySerializer(entries, many=True).data)

    @extend_schema(
        parameters=[shapes.RosterCellSerializer],
        responses=_or_refused(shapes.RosterOfferSerializer(many=True)),
    )
    @action(detail=True, pagination_class=None)
    def suggestions(self, request: ApiRequest, pk: str) -> Response:
        """Swaps of one cell that break no rule, best first."""
        sheet = store.load_sheet(self.get_object())
        given = valid(shapes.RosterCellSerializer(data=request.query_params))
        offers = [
            {"other": given | {"group": other.group, "week": other.week + 1}, "verdict": verdict}
            for other, verdict in swaps.suggestions(sheet, _cell(sheet, given))
        ]
        return Response(shapes.RosterOfferSerializer(offers, many=True).data)

    def _editor(self, serializer: type[shapes.RosterChangeSerializer]) -> tuple[RosterEditor, dict[str, Any]]:
        roster = self.get_object()
        given = valid(serializer(data=self.request.data))
        return RosterEditor(
            roster, self.request.user.get_username(), given.get("revision", roster.revision)
        ), given

    @extend_schema(request=shapes.RosterSwapSerializer, responses=_or_refused(shapes.RosterSwappedSerializer))
    @action(detail=True, methods=["post"])
    def swap(self, request: ApiRequest, pk: str) -> Response:
        """Swap two cells of one day. A swap that breaks a rule is saved with its violations."""
        editor, given = self._editor(shapes.RosterSwapSerializer)
        cells = _cell(editor.sheet, given["one"]), _cell(editor.sheet, given["other"])
        verdict = swaps.verdict_on(editor.sheet, swaps.swap_of(editor.sheet, *cells))
        if not given["dry_run"]:
            editor.swap(*cells)
        return Response(shapes.RosterSwappedSerializer({"verdict": verdict, "roster": editor.plan}).data)

    @extend_schema(request=shapes.RosterAssignSerializer, responses=_or_refused(RosterSerializer))
    @action(detail=True, methods=["post"])
    def assign(self, request: ApiRequest, pk: str) -> Response:
        """Give a cell an open duty or a day off. What it held is left open."""
        editor, given = self._editor(shapes.RosterAssignSerializer)
        editor.assign(_cell(editor.sheet, given["cell"]), given["duty_id"] or OFF)
        return Response(RosterSerializer(editor.plan).data)

    @extend_schema(request=shapes.RosterLeanSerializer, responses=_or_refused(RosterSerializer))
    @action(detail=True, methods=["post"])
    def lean(self, request: ApiRequest, pk: str) -> Response:
        """Make a group early or late on purpose. Re-optimising then moves the duties to suit."""
        editor, given = self._editor(shapes.RosterLeanSerializer)
        editor.set_leaning(given["group"], "" if given["leaning"] == "neither" else given["leaning"])
        return Response(RosterSerializer(editor.plan).data)

    @extend_schema(request=shapes.RosterLockSerializer, responses=_or_refused(RosterSerializer))
    @action(detail=True, methods=["post"])
    def lock(self, request: ApiRequest, pk: str) -> Response:
        """Lock or unlock cells. Re-optimising leaves a locked one as it is."""
        editor, given = self._editor(shapes.RosterLockSerializer)
        editor.set_locks([_cell(editor.sheet, cell) for cell in given["cells"]], given["locked"])
        return Response(RosterSerializer(editor.plan).data)

    @extend_schema(request=shapes.RosterChangeSerializer, responses=_or_refused(RosterSerializer))
    @action(detail=True, methods=["post"])
    def undo(self, request: ApiRequest, pk: str) -> Response:
        """Undo the latest change, whoever made it."""
        editor, _ = self._editor(shapes.RosterChangeSerializer)
        editor.undo()
        return Response(RosterSerializer(editor.plan).data)

    @extend_schema(request=shapes.RosterChangeSerializer, responses=_or_refused(RosterSerializer))
    @action(detail=True, methods=["post"])
    def redo(self, request: ApiRequest, pk: str) -> Response:
        """Make again the change that was undone last."""
        editor, _ = self._editor(shapes.RosterChangeSerializer)
        editor.redo()
        return Response(RosterSerializer(editor.plan).data)

    @extend_schema(request=shapes.RosterReoptimiseSerializer, responses=_or_refused(RosterSerializer))
    @action(detail=True, methods=["post"])
    def reoptimise(self, request: ApiRequest, pk: str) -> Response:
        """Queue a search over all that is not locked. Poll the roster; the result can be undone."""
        editor, given = self._editor(shapes.RosterReoptimiseSerializer)
        jobs.start_reoptimising(editor, given.get("seconds"))
        return Response(RosterSerializer(editor.plan).data)

    def _study(self, roster: Roster, code: int = status.HTTP_200_OK) -> Response:
        if study := studies.study_of(roster):
            return Response(StaffingSerializer(study).data, code)
        raise Refused("No year of this roster has been simulated.")

    @extend_schema(responses=_or_refused(StaffingSerializer))
    @action(detail=True)
    def staffing(self, request: ApiRequest, pk: str) -> Response:
        """The last simulation: its progress, and then how many drivers to employ."""
        return self._study(self.get_object())

    @extend_schema(request=StaffingLaunchSerializer, responses=_or_refused(StaffingSerializer, 202))
    @action(detail=True, methods=["post"], url_path="staffing/simulate")
    def simulate(self, request: ApiRequest, pk: str) -> Response:
        """Queue simulated years of leave, training and sickness. They replace the last ones."""
        roster, given = self.get_object(), valid(StaffingLaunchSerializer(data=request.data))
        studies.start_study(roster, given.get("settings", StaffingSettings()))
        return self._study(roster, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None, responses=_or_refused(StaffingSerializer))
    @action(detail=True, methods=["post"], url_path="staffing/stop")
    def stop_simulating(self, request: ApiRequest, pk: str) -> Response:
        """End the simulation with the years that are complete."""
        studies.stop_study(roster := self.get_object())
        return self._study(roster)

    @extend_schema(request=None, responses=_or_refused(RosterSerializer, 201))
    @action(detail=True, methods=["post"], url_path="staffing/standby")
    def with_standby(self, request: ApiRequest, pk: str) -> Response:
        """Queue a clone of the roster with the standby days that the simulation found."""
        clone = studies.roster_with_standby(self.get_object(), request.user)
        return Response(RosterSerializer(clone).data, status.HTTP_201_CREATED)

    @extend_schema(
        parameters=[shapes.RosterCompareSerializer], responses=_or_refused(shapes.RosterComparisonSerializer)
    )
    @action(detail=True)
    def compare(self, request: ApiRequest, pk: str) -> Response:
        """Other rosters, measured against this one."""
        baseline = self.get_object()
        ids = set(valid(shapes.RosterCompareSerializer(data=request.query_params))["against"])
        rosters = [baseline, *self.get_queryset().filter(pk__in=ids).reverse()]
        if len(rosters) <= len(ids):
            raise Http404
        if not all(roster.has_schedule for roster in rosters):
            raise Refused("Only rosters that have weeks can be compared.")
        comparison = RosterComparison(rosters)
        rows = comparison.rows
        columns = [
            {
                "roster": roster.pk,
                "kpis": roster.kpis,
                "differences": {row.kpi.key: row.cells[number].difference for row in rows},
            }
            for number, roster in enumerate(rosters)
        ]
        answer = {"rosters": columns, "cautions": list(comparison.cautions())}
        return Response(shapes.RosterComparisonSerializer(answer).data)

    @extend_schema(
        parameters=[OpenApiParameter("key", str, OpenApiParameter.PATH, enum=list(exports.FORMATS))],
        responses={(200, "*/*"): OpenApiTypes.BINARY, 409: RefusalSerializer},
    )
    @action(detail=True, url_path="export/<slug:key>", content_negotiation_class=AnyAcceptHeader)
    def export(self, request: ApiRequest, pk: str, key: str) -> HttpResponse:
        """An approved roster as one file."""
        roster = self.get_object()
        if key not in exports.FORMATS:
            raise Http404
        if not roster.has_dates:
            raise Refused(f"Only an approved roster is exported, and this one's state is {roster.state}.")
        return exports.export(roster, exports.FORMATS[key])

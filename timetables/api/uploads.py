"""Uploading and importing: in one request, or in two with a look at the file between them."""

from dataclasses import asdict
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response
from rest_framework.reverse import reverse

from operators_site.accounts.api import ApiRequest
from operators_site.jobs.queue import request_stop
from timetables.importing.imports import start_import
from timetables.importing.uploads import clashes_of, inspect, receive
from timetables.models import Import, Upload
from timetables.readers import ReadError, template_csv
from timetables.store import notices_as_json
from timetables.views.common import download

from . import upload_serializers as shapes
from .common import DeleteMixin, ReadViewSet, valid

IMPORT_RESPONSES = {202: shapes.ImportSerializer, 400: shapes.FileRefusalSerializer}


def refused(problems: list[dict[str, Any]]) -> Response:
    return Response({"detail": "Nothing was imported.", "problems": problems}, status.HTTP_400_BAD_REQUEST)


def started(request: ApiRequest, task: Import) -> Response:
    if task.problems:
        return refused(task.problems)
    address = reverse("api:import-detail", [task.pk], request=request)
    return Response(
        shapes.ImportSerializer(task).data, status.HTTP_202_ACCEPTED, headers={"Location": address}
    )


def import_file(request: ApiRequest, kind: str, options: dict[str, Any]) -> Response:
    try:
        upload = receive(request.operator, options.pop("file"), kind, check=False)
    except ReadError as error:
        return refused(notices_as_json(error.problems))
    name = options.pop("name", "")
    task = start_import(upload, options, request.user, name)
    if task.problems:
        upload.delete()  # the caller never learns its id
    return started(request, task)


def table_upload(kind: str) -> Any:
    """The `upload` action of a viewset whose rows can come from a table."""

    @extend_schema(request=shapes.TableFileSerializer, responses=IMPORT_RESPONSES)
    @action(["post"], detail=False, parser_classes=[MultiPartParser])
    def upload(self: Any, request: ApiRequest) -> Response:
        """Add or update rows from a CSV or XLSX file, all or nothing. Poll the import that is returned."""
        return import_file(request, kind, valid(shapes.TableFileSerializer(data=request.data)))

    return upload


class UploadViewSet(DeleteMixin, ReadViewSet[Upload]):
    """Stored files. One from which no timetable was read is deleted after a week."""

    queryset = Upload.objects.all()
    serializer_class = shapes.UploadSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(responses={201: shapes.UploadSerializer, 400: shapes.FileRefusalSerializer})
    def create(self, request: ApiRequest) -> Response:
        """Store a file, to preview it and then import it."""
        given = valid(self.get_serializer(data=request.data))
        try:
            upload = receive(request.operator, given["file"], given.get("kind", Upload.Kind.TRIPS))
        except ReadError as error:
            return refused(notices_as_json(error.problems))
        return Response(self.get_serializer(upload).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[shapes.UploadPreviewOptionsSerializer], responses=shapes.PreviewSerializer)
    @action(detail=True)
    def preview(self, request: ApiRequest, pk: str) -> Response:
        """A feed's service days and modes, or a table's first rows and the columns found in it."""
        upload = self.get_object()
        context = self.get_serializer_context()
        options = valid(shapes.UploadPreviewOptionsSerializer(data=request.query_params, context=context))
        if times := options.get("running_times"):
            options["running_times"] = times.pk
        found = inspect(upload, upload.read(), options)
        shown: dict[str, Any] = {"feed": found.summary, "table": found.preview, "question": found.question}
        shown |= {"clashes": clashes_of(upload, found, options.get("city")), "marks": found.marks}
        return Response(
            shapes.PreviewSerializer(shown | {"problems": list(map(asdict, found.problems))}).data
        )

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: ApiRequest, pk: str) -> HttpResponse:
        """The file as it was uploaded."""
        upload = self.get_object()
        return download(upload.read(), upload.filename, "application/octet-stream")

    @extend_schema(parameters=[shapes.TemplateSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False)
    def template(self, request: ApiRequest) -> HttpResponse:
        """An example table to fill in."""
        kind = valid(shapes.TemplateSerializer(data=request.query_params))["kind"]
        return download(template_csv(kind), f"{kind}-template.csv", "text/csv; charset=utf-8")


class ImportViewSet(ReadViewSet[Import]):
    """Readings of uploads. Poll one until its status is done, failed or cancelled."""

    queryset = Import.objects.select_related("job")
    serializer_class = shapes.ImportSerializer

    @extend_schema(request=shapes.StartImportSerializer, responses=IMPORT_RESPONSES)
    def create(self, request: ApiRequest) -> Response:
        """Import a stored file. One feed can be imported many times, for different days."""
        options = valid(
            shapes.StartImportSerializer(data=request.data, context=self.get_serializer_context())
        )
        upload, name = options.pop("upload"), options.pop("name", "")
        return started(request, start_import(upload, options, request.user, name))

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def stop(self, request: ApiRequest, pk: str) -> Response:
        """Cancel an import that has not finished."""
        task = self.get_object()
        if task.job:
            request_stop(task.job)
        return Response(self.get_serializer(task).data)

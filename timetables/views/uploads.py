"""The three steps of an import: choose a file, check how it is read, and follow the result."""

import json
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from operators_site.jobs.queue import request_stop
from timetables.cities import cities_of, likely_city
from timetables.forms import marks as marking
from timetables.forms.uploads import PICKS, FileForm, OptionsForm, posted_options
from timetables.importing import uploads
from timetables.importing.imports import start_import
from timetables.importing.network_tables import OF_A_CITY
from timetables.importing.saving import MOST_SITES, MOST_TRAVEL_TIMES
from timetables.models import Import, Upload
from timetables.readers import LIMITS, Notice, ReadError, parse_marks, template_csv
from timetables.readers.limits import MEGABYTE
from timetables.readers.tables.columns import COLUMNS

from .common import delete_and_return, download, download_csv
from .network import UPLOADED


def _frame(kind: str) -> dict[str, Any]:
    """Where the pages of this kind of upload belong."""
    if part := UPLOADED.get(kind):
        again = f"{reverse('timetables:network_upload')}?kind={kind}"
        return {
            "kind": kind,
            "subject": f"{part.noun}s",
            "list_url": part.list_url,
            "upload_url": again,
            "section": "network",
        }
    if kind == Upload.Kind.OBSERVED:
        return {
            "kind": kind,
            "subject": "observed times",
            "list_url": reverse("timetables:observed_list"),
            "upload_url": reverse("timetables:observed_upload"),
        }
    return {
        "kind": kind,
        "subject": "timetables",
        "list_url": reverse("timetables:timetable_list"),
        "upload_url": reverse("timetables:timetable_upload"),
    }


def _kind(request: OperatorRequest, default: str) -> str:
    if (kind := request.GET.get("kind", default)) not in Upload.Kind.values:
        raise Http404
    return kind


@requires(Role.VIEWER)
def template(request: OperatorRequest) -> HttpResponse:
    kind = _kind(request, Upload.Kind.TRIPS)
    return download_csv(template_csv(kind), f"{kind}-template.csv")


@requires(Role.PLANNER)
def choose_file(request: OperatorRequest, default_kind: str) -> HttpResponse:
    kind, problems = _kind(request, default_kind), None
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        try:
            return redirect(uploads.receive(request.operator, form.cleaned_data["file"], kind))
        except ReadError as error:
            problems = error.problems
    context = {
        "form": form,
        "problems": problems,
        "columns": COLUMNS[kind],
        "limits": LIMITS,
        "upload_mb": LIMITS.upload_bytes // MEGABYTE,
        "unpacked_mb": LIMITS.unpacked_bytes // MEGABYTE,
        "most_rows": {"travel": MOST_TRAVEL_TIMES, "depots": MOST_SITES, "chargers": MOST_SITES}.get(
            kind, LIMITS.table_rows
        ),
    }
    return render(request, "timetables/upload.html", context | _frame(kind))


@requires(Role.PLANNER)
def upload_detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """A post from htmx only redraws the preview; any other imports."""
    upload = get_owned_or_404(request, Upload, pk=pk)
    data = upload.read()
    if request.method == "POST":
        options = posted_options(request.POST)
        initial = request.POST.dict() | {"modes": request.POST.getlist("modes")}
    else:
        last = upload.imports.first()
        options = initial = dict(last.options) if last else {}
    refused: tuple[Notice, ...] = ()
    bad_marks = _take_marks(request.POST, options)
    if times := request.FILES.get("running_times_file"):
        try:
            second = uploads.receive(request.operator, times, Upload.Kind.TRAVEL)
            options["running_times"] = initial["running_times"] = str(second.pk)
        except ReadError as error:
            refused = error.problems
    found = uploads.inspect(upload, data, options)
    seen, known_cities = found.summary or found.preview, cities_of(request.operator)
    if "city" not in initial and seen and seen.stops:
        options["city"] = initial["city"] = likely_city(request.operator, seen.stops)
    question = (uploads.inspect(upload, data, {}) if options.get("feed") else found).question
    # Columns chosen for other headers, as after a change of sheet, are shown afresh before any import.
    is_final = request.method == "POST" and not (
        request.htmx or times or bad_marks or _is_pointing(request.POST)
    )
    importing = is_final and options["signature"] == found.signature and not _picks_are_new(found, options)
    form = OptionsForm(
        request.POST if importing else None,
        found,
        initial,
        is_timetable=upload.kind == Upload.Kind.TRIPS,
        is_named=upload.kind == Upload.Kind.OBSERVED,
        is_travel=upload.kind == Upload.Kind.TRAVEL,
        has_city=bool(known_cities) and upload.kind in OF_A_CITY,
        feeds=question.choices if question and question.option == "feed" else (),
    )
    if form.is_valid():
        if "whole_week" in request.POST:
            return redirect(_whole_week_url(upload, form.options() | {"name": form.cleaned_data.get("name")}))
        if found.preview:  # even if rows fail, so that the corrected file needs no second mapping
            uploads.remember(upload, found)
        return redirect(start_import(upload, form.options(), request.user, form.cleaned_data.get("name", "")))
    context = {"upload": upload, "form": form, "found": found, **_shown(found), **_frame(upload.kind)}
    clashes = uploads.clashes_of(upload, found, options.get("city"))
    context |= {"cities": known_cities, "clashes": clashes, "refused": refused, "bad_marks": bad_marks}
    context |= _marked(found, options, request.POST.get("marks", "") if bad_marks else "")
    return render(request, "timetables/upload_detail.html", context)


def _is_pointing(data: QueryDict) -> bool:
    return any(name in data for name in (*marking.CHANGES, "show"))


def _take_marks(data: QueryDict, options: dict[str, Any]) -> tuple[Notice, ...]:
    """Into `options`. A new mark that cannot be made leaves the others as they were."""
    options["shown"] = data.get("show") or data.get("shown", "")
    if "marks" not in data:
        return ()
    if any(name in data for name in marking.CHANGES):
        for name in PICKS:  # a mark may change the days on offer
            options.pop(name, None)
    try:
        options["marks"] = []
        options["marks"] = marking.posted_marks({"marks": data["marks"]})
        options["marks"] = marking.posted_marks(data)
    except ReadError as error:
        return error.problems
    return ()


def _marked(found: uploads.Inspection, options: dict[str, Any], typed: str) -> dict[str, Any]:
    """The marks are shown even if the file cannot be read with them, so that they can be removed."""
    marks = found.marks or parse_marks(options.get("marks") or [])
    lines = ",\n ".join(json.dumps(mark.as_json(), ensure_ascii=False) for mark in marks)
    questions = found.preview.questions if found.preview else ()
    return {
        "picture": found.picture,
        "tools": marking.TOOLS,
        "marks": [(mark, marking.LABELS[mark.role]) for mark in marks],
        "marks_text": typed
        or (f"[{lines}]" if marks or (options.get("marks") == [] and found.shapes) else ""),
        "questions": [(own, json.dumps([mark.as_json() for mark in own.answer])) for own in questions],
    }


def _picks_are_new(found: uploads.Inspection, options: dict[str, Any]) -> bool:
    """Whether a change of columns has brought kinds of row or days that the planner has not seen yet."""
    return any(len(getattr(found.preview, name, ())) > 1 and name not in options for name in PICKS)


def _whole_week_url(upload: Upload, options: dict[str, Any]) -> str:
    """The next page takes the options as they are, so they are signed."""
    plain = json.loads(json.dumps(options, default=str))
    return reverse(
        "periods:week", args=[upload.pk], query={"options": signing.dumps(plain, salt="whole-week")}
    )


def _shown(found: uploads.Inspection) -> dict[str, Any]:
    if summary := found.summary:
        days = [(day, [day.trips_by_mode.get(mode, 0) for mode in summary.modes]) for day in summary.days]
        return {"days": days, "warnings": summary.warnings}
    if preview := found.preview:
        used = [
            (h, [c.label for c in preview.columns if preview.mapping.get(c.key) == h])
            for h in preview.headers
        ]
        rows = [
            [(cell, bool(labels)) for cell, (_, labels) in zip(row, used, strict=False)]
            for row in preview.rows
        ]
        needs_times = [column.key for column in preview.missing] == ["end_time"]
        return {"headers": used, "rows": rows, "warnings": preview.warnings, "needs_times": needs_times}
    return {}


@requires(Role.VIEWER)
def upload_file(request: OperatorRequest, pk: UUID) -> HttpResponse:
    upload = get_owned_or_404(request, Upload, pk=pk)
    return download(upload.read(), upload.filename, "application/octet-stream")


@requires(Role.PLANNER)
@require_POST
def upload_delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    upload = get_owned_or_404(request, Upload, pk=pk)
    return delete_and_return(request, upload, _frame(upload.kind)["list_url"])


@requires(Role.VIEWER)
def import_detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    task = get_owned_or_404(request, Import.objects.select_related("upload", "job", "timetable"), pk=pk)
    if request.htmx:
        if not task.is_active:
            return HttpResponseClientRefresh()
        return render(request, "timetables/_progress.html", {"task": task})
    if task.status == Import.Status.DONE and task.timetable:
        messages.success(request, f"Read {task.rows:,} trips from {task.upload}.")
        return redirect(task.timetable)
    return render(request, "timetables/import_detail.html", {"task": task, **_frame(task.upload.kind)})


@requires(Role.PLANNER)
@require_POST
def import_stop(request: OperatorRequest, pk: UUID) -> HttpResponse:
    task = get_owned_or_404(request, Import, pk=pk)
    if task.job:
        request_stop(task.job)
    return redirect(task)

"""Taking a file in, and seeing what it holds before anything is imported."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.core.cache import cache
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from operators_site.accounts.models import Operator
from operators_site.storage.blobs import keep
from timetables import cities, readers, store
from timetables.isolation import read_apart
from timetables.models import ColumnMapping, Depot, Stop, Upload, UploadContent
from timetables.readers import (
    LIMITS,
    ChoiceNeeded,
    FeedSummary,
    Mark,
    Notice,
    ReadError,
    StopRecord,
    TablePreview,
)
from timetables.readers.archive import check_size
from timetables.readers.report import refusal

from .pictures import Picture, preview_with_picture
from .shapes import Shape, carried_over, kept_form, shapes_of

KEPT_FOR = timedelta(days=7)  # a file from which no timetable was read
LOOK_SECONDS = 3600
KINDS = "kinds"  # in place of an upload's kind, where a `ColumnMapping` holds answers about kinds of row
MARKS = "marks"  # and where it holds the marks on a sheet of some shape
#: What a planner may say of each kind of table, besides how to open it.
READER_OPTIONS = {
    "trips": ("layout", "kinds", "days", "agencies", "distance_unit"),
    "travel": ("time_unit", "distance_unit"),
}


@dataclass(frozen=True)
class Inspection:
    """A feed's days or a table's first rows; or else what must be settled first."""

    is_feed: bool
    summary: FeedSummary | None = None
    preview: TablePreview | None = None
    signature: str = ""  # of the table's headers, as they are found without help
    #: How the columns in use differ from the reader's guess.
    corrections: dict[str, str] = field(default_factory=dict)
    remembered: bool = False
    problems: tuple[Notice, ...] = ()
    question: ChoiceNeeded | None = None
    #: The kinds of row that are passenger trips, as the planner gave them now or for an earlier file.
    kinds: list[str] | dict[str, bool] | None = None
    picture: Picture | None = None
    marks: tuple[Mark, ...] = ()
    marks_remembered: bool = False
    shapes: dict[str, Shape] = field(default_factory=dict)  # of the sheets, if marks were made or looked for


def receive(operator: Operator, file: "UploadedFile[bytes]", kind: str, *, check: bool = True) -> Upload:
    """Store a file. Raises `ReadError` for one that is too large or, with `check`, no choice could save."""
    name = (file.name or "upload")[-255:]
    check_size(name, file.size or 0, LIMITS.upload_bytes)  # while it is still on disk
    data = file.read()
    upload = Upload(operator=operator, kind=kind, filename=name, size=len(data))
    if check and (found := inspect(upload, data, {})).problems and not found.question:
        raise ReadError(found.problems)
    with transaction.atomic():
        unused = Upload.objects.for_operator(operator).filter(timetables=None)
        since = timezone.now() - KEPT_FOR
        unused.filter(created_at__lt=since).exclude(imports__created_at__gte=since).delete()
        upload.save()
        UploadContent.objects.create(upload=upload, blob=keep(operator, data))
    return upload


def holds_feed(upload: Upload, data: bytes) -> bool:
    return upload.kind == Upload.Kind.TRIPS and _look(readers.is_feed, upload, data)


def inspect(upload: Upload, data: bytes, options: Mapping[str, Any]) -> Inspection:
    """`options` are an import's. A `signature` names the headers that its choices were made for."""
    is_feed = False
    try:
        if is_feed := holds_feed(upload, data):
            chosen = {key: options.get(key) or None for key in ("feed", "agencies")}
            return Inspection(True, _look(readers.inspect_feed, upload, data, **chosen))
        return _inspect_table(upload, data, options)
    except ReadError as error:
        question = error if isinstance(error, ChoiceNeeded) else None
        return Inspection(is_feed, problems=error.problems, question=question)


def _look(read: Callable[..., Any], upload: Upload, data: bytes, **options: Any) -> Any:
    """An upload never changes, and each step of an import asks the same of it."""
    key = hashlib.sha256(repr((upload.pk, read.__name__, options)).encode()).hexdigest()
    return cache.get_or_set(key, lambda: read_apart(read, data, upload.filename, **options), LOOK_SECONDS)


def reader_options(upload: Upload, options: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that only this kind of upload has, from an import's options."""
    given = {key: options[key] for key in READER_OPTIONS.get(upload.kind, ()) if options.get(key)}
    if upload.kind == Upload.Kind.TRIPS and options.get("marks"):
        given["marks"] = readers.parse_marks(options["marks"])
    if upload.kind == Upload.Kind.TRAVEL:
        given["places"] = _map_of(upload.operator, options.get("city"))
    elif upload.kind == Upload.Kind.TRIPS and options.get("running_times"):
        times = Upload.objects.for_operator(upload.operator).filter(pk=options["running_times"]).first()
        if times is None:
            raise refusal(
                upload.filename, "Its table of running times was deleted. Upload that again.", "missing_file"
            )
        given["running_times"] = times.read(), times.filename
    return given


def _map_of(operator: Operator, city: str | None) -> dict[str, StopRecord]:
    """Where the places are that a table for this city may name."""
    prefix = cities.prefix_of(city)
    others = tuple(cities.prefix_of(name) for name in cities.cities_of(operator) if name != city)
    placed = Stop.objects.for_operator(operator).exclude(lat=None).values_list("code", "name", "lat", "lon")
    stops = [*(StopRecord(*row) for row in placed), *store.network_places(operator)]
    depots = Depot.objects.for_operator(operator)
    return readers.places_of(
        [
            *(
                StopRecord(stop.id.removeprefix(prefix), stop.name, stop.lat, stop.lon)
                for stop in stops
                if stop.id.startswith(prefix) and not stop.id.startswith(others)
            ),
            *(StopRecord(depot.place, depot.name, depot.lat, depot.lon) for depot in depots),
        ]
    )


def _inspect_table(upload: Upload, data: bytes, options: Mapping[str, Any]) -> Inspection:
    given = reader_options(upload, options)
    choices = {key: given.pop(key) for key in ("kinds", "days", "agencies") if key in given}
    given |= {key: options[key] for key in ("sheet", "encoding") if options.get(key)}

    marks = given.pop("marks", ())

    def preview(**chosen: Any) -> tuple[TablePreview, Picture | None]:
        made = {key: value for key, value in chosen.items() if value}
        return _look(preview_with_picture, upload, data, kind=upload.kind, **given, **made)

    guess, chosen = preview()[0], options.get("mapping")
    shapes, kept = {}, ColumnMapping.objects.for_operator(upload.operator).filter(kind=MARKS)
    may_be_marked = upload.kind == Upload.Kind.TRIPS and (guess.grids or guess.missing or guess.questions)
    if marks or (may_be_marked and kept.exists()):
        shapes = _look(shapes_of, upload, data, encoding=given.get("encoding"))
    if marks_remembered := "marks" not in options:
        forms = dict(
            kept.filter(signature__in=[own.key for own in shapes.values()]).values_list(
                "signature", "mapping"
            )
        )
        marks = tuple(
            mark
            for sheet, shape in shapes.items()
            for mark in (carried_over(forms[shape.key], shape, sheet) if shape.key in forms else ())
        )
    is_stale = options.get("signature", guess.signature) != guess.signature
    remembered = chosen is None or is_stale
    if remembered:
        chosen = _mappings(upload, guess.signature).values_list("mapping", flat=True).first()
    corrections = {
        key: header for key, header in (chosen or {}).items() if header != guess.mapping.get(key, "")
    }
    choices = {} if is_stale else choices
    if upload.kind == Upload.Kind.TRIPS and "kinds" not in choices:
        choices["kinds"] = _mappings(upload, guess.signature, KINDS).values_list("mapping", flat=True).first()
    seen, picture = preview(mapping=corrections, marks=marks, shown=options.get("shown"), **choices)
    return Inspection(
        False,
        preview=seen,
        picture=picture,
        marks=marks,
        marks_remembered=marks_remembered and bool(marks),
        shapes=shapes,
        signature=guess.signature,
        corrections=corrections,
        remembered=remembered and bool(corrections),
        kinds=choices.get("kinds"),
    )


def clashes_of(upload: Upload, found: Inspection, city: str | None) -> list[cities.Clash]:
    if not (seen := found.summary or found.preview) or not seen.stops:
        return []
    return cities.clashes(
        upload.operator, city, seen.stops, seen.lines, store.network_places(upload.operator)
    )


def remember(upload: Upload, found: Inspection) -> None:
    marked = {
        shape.key: kept_form(shape, marks)
        for sheet, shape in found.shapes.items()
        if (marks := [mark for mark in found.marks if mark.sheet in ("", sheet)])
    }
    for shape in found.shapes.values() if not found.marks_remembered else ():
        if shape.key in marked:
            _keep(upload, MARKS, shape.key, marked[shape.key])
        else:
            _mappings(upload, shape.key, MARKS).delete()
    if found.corrections:
        _keep(upload, upload.kind, found.signature, found.corrections)
    else:
        _mappings(upload, found.signature).delete()
    if found.preview and found.preview.kinds and isinstance(found.kinds, list):
        earlier = _mappings(upload, found.signature, KINDS).values_list("mapping", flat=True).first() or {}
        _keep(
            upload,
            KINDS,
            found.signature,
            earlier | {kind.value: kind.chosen for kind in found.preview.kinds},
        )


def _keep(upload: Upload, kind: str, signature: str, mapping: Mapping[str, Any]) -> None:
    ColumnMapping.objects.update_or_create(
        operator=upload.operator, kind=kind, signature=signature, defaults={"mapping": mapping}
    )


def _mappings(upload: Upload, signature: str, kind: str = "") -> Any:
    return ColumnMapping.objects.for_operator(upload.operator).filter(
        kind=kind or upload.kind, signature=signature
    )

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
from timetables import readers
from timetables.isolation import read_apart
from timetables.models import ColumnMapping, Upload, UploadContent
from timetables.readers import LIMITS, ChoiceNeeded, FeedSummary, Notice, ReadError, TablePreview
from timetables.readers.archive import check_size

KEPT_FOR = timedelta(days=7)  # a file from which no timetable was read
LOOK_SECONDS = 3600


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
        UploadContent.objects.create(upload=upload, data=data)
    return upload


def holds_feed(upload: Upload, data: bytes) -> bool:
    return upload.kind == Upload.Kind.TRIPS and _look(readers.is_feed, upload, data)


def inspect(upload: Upload, data: bytes, options: Mapping[str, Any]) -> Inspection:
    """`options`: `feed`, `sheet`, `encoding`, and a `mapping` with the `signature` it was made for."""
    is_feed = False
    try:
        if is_feed := holds_feed(upload, data):
            return Inspection(
                True, _look(readers.inspect_feed, upload, data, feed=options.get("feed") or None)
            )
        return _inspect_table(upload, data, options)
    except ReadError as error:
        question = error if isinstance(error, ChoiceNeeded) else None
        return Inspection(is_feed, problems=error.problems, question=question)


def _look(read: Callable[..., Any], upload: Upload, data: bytes, **options: Any) -> Any:
    """An upload never changes, and each step of an import asks the same of it."""
    key = hashlib.sha256(repr((upload.pk, read.__name__, options)).encode()).hexdigest()
    return cache.get_or_set(key, lambda: read_apart(read, data, upload.filename, **options), LOOK_SECONDS)


def _inspect_table(upload: Upload, data: bytes, options: Mapping[str, Any]) -> Inspection:
    def preview(mapping: Mapping[str, str] | None) -> TablePreview:
        sheet, encoding = options.get("sheet") or None, options.get("encoding") or None
        return _look(
            readers.preview_table,
            upload,
            data,
            kind=upload.kind,
            mapping=mapping,
            sheet=sheet,
            encoding=encoding,
        )

    guess, chosen = preview(None), options.get("mapping")
    remembered = chosen is None or options.get("signature", guess.signature) != guess.signature
    if remembered:
        chosen = _mappings(upload, guess.signature).values_list("mapping", flat=True).first()
    corrections = {
        key: header for key, header in (chosen or {}).items() if header != guess.mapping.get(key, "")
    }
    return Inspection(
        False,
        preview=preview(corrections) if corrections else guess,
        signature=guess.signature,
        corrections=corrections,
        remembered=remembered and bool(corrections),
    )


def remember(upload: Upload, found: Inspection) -> None:
    if found.corrections:
        ColumnMapping.objects.update_or_create(
            operator=upload.operator,
            kind=upload.kind,
            signature=found.signature,
            defaults={"mapping": found.corrections},
        )
    else:
        _mappings(upload, found.signature).delete()


def _mappings(upload: Upload, signature: str) -> Any:
    return ColumnMapping.objects.for_operator(upload.operator).filter(kind=upload.kind, signature=signature)

"""How much of the database an operator takes, and the limit on it.

Tables are found through the models, so a new one is counted without being named here. Blobs count exactly,
and other rows as their number times the mean size of a sample, which is quick on any database.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from django.apps import apps
from django.conf import settings
from django.core.cache import caches
from django.db import models
from django.db.models.functions import Cast, Coalesce, Length
from django.utils.translation import gettext as _

from operators_site import disk
from operators_site.accounts.models import Operator, OperatorOwned
from operators_site.limits import Refused
from operators_site.storage.models import Blob

MEGABYTE = 1_000_000
SAMPLE = 200
ROW_BYTES, COLUMN_BYTES = 70, 6  # with a share of the indexes
MEASURED_SECONDS = 30
MARGIN = 500 * MEGABYTE  # more than is added in that time; nearer to the limit, each request measures afresh


class Part(NamedTuple):
    name: str
    rows: int
    size: int


def _tables_below(model: Any, path: str = "") -> Iterator[tuple[Any, str]]:
    """The model, and those whose rows have no operator of their own and go with its rows."""
    yield model, path
    for relation in model._meta.get_fields(include_hidden=True):
        below = relation.related_model
        is_part = getattr(relation, "on_delete", None) is models.CASCADE
        if is_part and below is not model and not issubclass(below, OperatorOwned):
            yield from _tables_below(below, f"{relation.field.name}__{path}")


def _row_size(rows: Any, count: int) -> float:
    """The mean of a sample, which is spread over old and new rows where they are numbered."""
    if isinstance(rows.model._meta.pk, models.AutoField):
        rows = rows.alias(turn=models.F("pk") % (count // SAMPLE + 1)).filter(turn=0)
    fields = rows.model._meta.concrete_fields
    size: Any = models.Value(ROW_BYTES + COLUMN_BYTES * len(fields))
    for field in fields:
        if isinstance(field, models.BinaryField | models.TextField | models.JSONField):
            is_json = isinstance(field, models.JSONField)
            size += Coalesce(Length(Cast(field.name, models.TextField()) if is_json else field.name), 0)
    sizes = list(rows.order_by().annotate(row_size=size).values_list("row_size", flat=True)[:SAMPLE])
    return sum(sizes) / max(1, len(sizes))


def usage(operator: Operator) -> list[Part]:
    """By the kinds of thing that the operator owns, the largest first."""
    parts, blob_sizes = [], dict(Blob.objects.for_operator(operator).values_list("pk", "size"))
    for owned in apps.get_models():
        if not issubclass(owned, OperatorOwned) or owned is Blob:
            continue
        if not (count := owned.objects.for_operator(operator).count()):
            continue
        size = 0.0
        for model, path in _tables_below(owned):
            rows = model._base_manager.filter(**{f"{path}operator": operator}).order_by()
            size += (number := rows.count()) * _row_size(rows, number)
            for field in model._meta.concrete_fields:
                if field.related_model is Blob:
                    size += sum(blob_sizes.pop(key, 0) for key in rows.values_list(field.name, flat=True))
        parts.append(Part(str(owned._meta.verbose_name_plural), count, round(size)))
    return sorted(parts, key=lambda part: -part.size)


def sizes_of(owners: models.QuerySet[Any]) -> Counter[Any]:
    """The bytes that deleting each would free, by its key. Blobs are left out, as they may be shared."""
    sizes: Counter[Any] = Counter()
    for model, path in _tables_below(owners.model):
        rows = model._base_manager.filter(**{f"{path}pk__in": owners.values("pk")}).order_by()
        mean = _row_size(rows, rows.count())
        for key, count in rows.values_list(f"{path}pk").annotate(count=models.Count("*")):
            sizes[key] += round(count * mean)
    return sizes


def require_room(operator: Operator, size: int = 0) -> int:
    """Refuse new work on a full disk, or if `size` more bytes would pass the operator's limit.

    Returns how many further bytes may be added without asking again.
    """
    if disk.is_full():
        raise disk.refusal()
    most, measured, key = settings.STORAGE_MB * MEGABYTE, caches["limits"], f"storage:{operator.pk}"
    with suppress(ValueError):  # not measured lately
        if measured.incr(key, size) + MARGIN <= most:
            return 0
    used = sum(part.size for part in usage(operator))
    if used + size > most:
        cause = _(
            "Your operator stores %(used)s MB, and this would pass its limit of %(most)s MB. "
            "The Storage page shows what could be deleted."
        )
        figures = {"used": f"{used / MEGABYTE:,.0f}", "most": f"{settings.STORAGE_MB:,}"}
        raise Refused(409, _("No room left"), cause % figures)
    measured.set(key, used + size, MEASURED_SECONDS)
    left = most - used - size
    return left if left < MARGIN else 0  # further from the limit, asking is quick and keeps the count

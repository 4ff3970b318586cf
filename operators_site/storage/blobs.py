"""Models whose one large column is kept in a blob, and so stored once however many rows hold the same."""

import hashlib
from functools import reduce
from typing import Any, ClassVar

from django.db import models, transaction

from operators_site.accounts.models import Operator
from operators_site.storage.models import Blob


@transaction.atomic
def keep(operator: Operator, data: bytes) -> Blob:
    """Call it in the transaction that saves the reference: its lock keeps `tidying` away until then."""
    blobs = Blob.objects.for_operator(operator).select_for_update(no_key=True).defer("data")
    digest = hashlib.sha256(data).hexdigest()
    return blobs.get_or_create({"size": len(data), "data": data}, operator=operator, digest=digest)[0]


class ContentQuerySet(models.QuerySet[Any]):
    """Lets `update` and `values_list` name the content as the column that it was in the first release."""

    @transaction.atomic
    def update(self, **values: Any) -> int:
        if self.model.CONTENT not in values:
            return super().update(**values)
        data = values.pop(self.model.CONTENT)
        rows = self.model.objects.all()
        return sum(rows.filter(pk=row.pk).update(blob=keep(row.owner, data), **values) for row in self)

    def values_list(self, *fields: Any, **options: Any) -> Any:
        columns = ("blob__data" if field == self.model.CONTENT else field for field in fields)
        return super().values_list(*columns, **options)


class HoldsContent(models.Model):
    """Give `content` the name that `CONTENT` says. `OWNER` is the path to the row's operator."""

    CONTENT: ClassVar[str]
    OWNER: ClassVar[tuple[str, ...]]

    blob = models.ForeignKey(Blob, models.DO_NOTHING, related_name="+")

    objects = ContentQuerySet.as_manager()

    class Meta:
        abstract = True

    @property
    def owner(self) -> Any:
        return reduce(getattr, self.OWNER, self)


def _read(row: HoldsContent) -> bytes:
    return bytes(row.blob.data)


def _write(row: HoldsContent, data: bytes) -> None:
    row.blob = keep(row.owner, bytes(data))


content: Any = property(_read, _write)

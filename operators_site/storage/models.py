import hashlib

from django.db import models

from operators_site.accounts.models import Operator, OperatorOwned


class Blob(OperatorOwned):
    """Bytes that never change, stored once for each operator however many rows refer to them.

    Refer to one with DO_NOTHING, which keeps its data from being loaded for a deletion. The database still
    guards the reference, and `tidying` deletes a blob once it has none.
    """

    digest = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["operator", "digest"], name="one_blob_per_content")]

    @classmethod
    def keep(cls, operator: Operator, data: bytes) -> "Blob":
        """Call it in the transaction that saves the reference: its lock keeps `tidying` away till then."""
        rows = cls.objects.for_operator(operator).select_for_update(no_key=True).defer("data")
        content = {"size": len(data), "data": data}
        return rows.get_or_create(content, operator=operator, digest=hashlib.sha256(data).hexdigest())[0]

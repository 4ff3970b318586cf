from django.db import models

from operators_site.accounts.models import OperatorOwned


class Blob(OperatorOwned):
    """Bytes that never change, stored once for each operator however many rows refer to them.

    References use DO_NOTHING, which keeps the data from being loaded for a deletion. The database still
    guards them, and `tidying` deletes a blob once it has none.
    """

    digest = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["operator", "digest"], name="one_blob_per_content")]

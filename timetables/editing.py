"""Changes to many rows at once, and deletion, shared by pages and the API."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import Model, ProtectedError, QuerySet, RestrictedError

from operators_site.accounts.models import Operator

from .models import Line, LineChange, Stop, VehicleType


class InUse(Exception):
    """The message says what stands in the way."""


def delete(row: Model) -> None:
    try:
        row.delete()
    except (ProtectedError, RestrictedError) as error:
        users = sorted(f"{user._meta.verbose_name} “{user}”" for user in error.args[1])
        named = ", ".join(users[:3]) + (f" and {len(users) - 3:,} more" if len(users) > 3 else "")
        raise InUse(f"“{row}” cannot be deleted while it is used by {named}.") from None


def change_stops(stops: QuerySet[Stop], values: dict[str, Any]) -> int:
    """A stop for mid-trip reliefs is a relief point, so each of the two carries the other along."""
    if values.get("relief") is False:
        values = values | {"mid_trip_relief": False}
    elif values.get("mid_trip_relief"):
        values = values | {"relief": True}
    return stops.update(**values)


@transaction.atomic
def limit_lines(lines: QuerySet[Line], types: Iterable[VehicleType]) -> int:
    allowed = Line.vehicle_types.through
    ids = list(lines.values_list("pk", flat=True))
    allowed.objects.filter(line__in=ids).delete()
    allowed.objects.bulk_create(allowed(line_id=pk, vehicletype=kind) for kind in types for pk in ids)
    return len(ids)


@transaction.atomic
def set_line_changes(operator: Operator, origins: list[Line], destinations: list[Line], kind: str) -> None:
    """Set every change from one of `origins` to one of `destinations`. No `kind` makes them ordinary."""
    LineChange.objects.for_operator(operator).filter(from_line__in=origins, to_line__in=destinations).delete()
    if kind:
        LineChange.objects.bulk_create(
            LineChange(operator=operator, from_line=a, to_line=b, kind=kind)
            for a in origins
            for b in destinations
            if a != b
        )

"""Edited copies become numbered revisions of the timetable that they were made from."""

import uuid
from typing import Any

from django.db import migrations, models

EDITED = {"edited": True}
SUFFIX = ", edited"


def _trips(timetable: Any) -> set[tuple[Any, ...]]:
    return set(timetable.trips.values_list("code", "start", "end"))


def _source_of(copy: Any, earlier: list[Any], names: dict[Any, str]) -> Any:
    """The first release kept no link, so a copy is known by its name, its date and its trips.

    One that a planner renamed may well be another day, such as a Friday made from a Monday. It stays apart.
    """
    trips, ranked = _trips(copy), []
    for other in earlier:
        if (other.operator_id, other.day) != (copy.operator_id, copy.day):
            continue
        name = names[other.pk]
        named = copy.name == (name if other.options == EDITED else name[:190] + SUFFIX)
        if named or copy.name.endswith(SUFFIX):  # the original may have been renamed since
            shared = len(trips & _trips(other))
            if named or 2 * shared > len(trips):
                ranked.append((named, shared, other.created_at, other))
    return max(ranked, key=lambda rank: rank[:3])[-1] if ranked else None


def number_revisions(apps: Any, schema_editor: Any) -> None:
    timetables = list(apps.get_model("timetables", "Timetable").objects.order_by("created_at", "id"))
    names = {timetable.pk: timetable.name for timetable in timetables}
    for index, timetable in enumerate(timetables):
        earlier = timetables[:index]
        timetable.lineage = timetable.pk
        if timetable.options == EDITED and (source := _source_of(timetable, earlier, names)):
            timetable.lineage, timetable.name = source.lineage, source.name
            timetable.revision = 1 + sum(other.lineage == source.lineage for other in earlier)
            timetable.change = "Trips were edited."
        timetable.save(update_fields=["lineage", "revision", "name", "change"])
    schema_editor.connection.check_constraints()  # PostgreSQL alters no table while checks are pending


class Migration(migrations.Migration):
    dependencies = [("timetables", "0001_initial")]

    operations = [
        migrations.AddField(
            "timetable",
            "lineage",
            models.UUIDField(default=uuid.uuid4, help_text="Shared by the revisions of one timetable."),
        ),
        migrations.AddField("timetable", "revision", models.PositiveIntegerField(default=1)),
        migrations.AddField(
            "timetable", "change", models.TextField(blank=True, help_text="What this revision changed.")
        ),
        migrations.RunPython(number_revisions, migrations.RunPython.noop),
        migrations.AddConstraint(
            "timetable",
            models.UniqueConstraint(fields=("lineage", "revision"), name="one_timetable_per_revision"),
        ),
    ]

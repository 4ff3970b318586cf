"""A repair names the timetable that its own replaces, and stored scenarios get their working time."""

from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def _is_same_day(changed: Any, earlier: Any) -> bool:
    """Beyond doubt, as an upgrade must not supersede a Friday that was repaired from a Monday."""
    if changed.modes != earlier.modes or changed.day != earlier.day:
        return False
    if changed.options.get("edited"):  # a renamed copy only inherited its date
        return False
    return changed.day is not None or changed.name == earlier.name


def link_repairs(apps: Any, schema_editor: Any) -> None:
    scenarios = apps.get_model("scheduling", "Scenario").objects
    timetables = apps.get_model("timetables", "Timetable").objects
    rows = scenarios.order_by("created_at").values_list("pk", "parent", "origin", "timetable")
    earlier_ones: dict[Any, tuple[Any, Any]] = {}
    for pk, parent, origin, timetable in rows:
        its_timetable, replaces = earlier_ones.get(parent, (None, None))
        if its_timetable != timetable:
            replaces = its_timetable if origin == "repaired" else None
        earlier_ones[pk] = timetable, replaces
        if replaces:
            scenarios.filter(pk=pk).update(replaces=replaces)

    repairs = scenarios.exclude(replaces=None).exclude(approved_at=None).order_by("approved_at")
    for pair in list(repairs.values_list("timetable", "replaces")):
        changed, earlier = (timetables.get(pk=pk) for pk in pair)
        if changed.lineage == earlier.lineage or not _is_same_day(changed, earlier):
            continue
        both = scenarios.filter(lineage__in=[changed.lineage, earlier.lineage])
        in_force = list(both.filter(state="approved").order_by("-approved_at"))
        for previous in in_force[1:]:
            scenarios.filter(pk=previous.pk).update(state="superseded")
            text = (
                f"By {in_force[0].name}. Recorded on upgrading: a repair replaces the schedule that it mends."
            )
            previous.trail.create(author=in_force[0].approved_by, action="superseded", text=text)
        both.update(lineage=earlier.lineage)
        last = timetables.filter(lineage=earlier.lineage).latest("revision").revision
        for number, row in enumerate(
            timetables.filter(lineage=changed.lineage).order_by("revision"), last + 1
        ):
            row.change = row.change or f"Uploaded as “{row.name}”."
            row.name, row.lineage, row.revision = earlier.name, earlier.lineage, number
            row.save(update_fields=["name", "lineage", "revision", "change"])
    schema_editor.connection.check_constraints()  # PostgreSQL builds no index while checks are pending


def total_working_time(apps: Any, schema_editor: Any) -> None:
    scenarios = apps.get_model("scheduling", "Scenario").objects
    for scenario in list(scenarios.filter(revision__gt=0).only("kpis")):
        seconds = scenario.duties.aggregate(work=models.Sum("work", default=0))["work"]
        scenarios.filter(pk=scenario.pk).update(kpis=scenario.kpis | {"work_hours": seconds / 3600})
    schema_editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0002_one_in_force")]

    operations = [
        migrations.AddField(
            "scenario",
            "replaces",
            models.ForeignKey(
                help_text="A repair's approval makes its timetable the next revision of this one.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="timetables.timetable",
            ),
        ),
        migrations.RunPython(link_repairs, migrations.RunPython.noop),
        migrations.RunPython(total_working_time, migrations.RunPython.noop),
    ]

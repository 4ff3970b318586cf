"""Revisions of a timetable share one schedule in force: the one that was approved last."""

from typing import Any

from django.db import migrations, models

HELP = "Its timetable's, for the constraint on approvals."


def keep_the_last_approval(apps: Any, schema_editor: Any) -> None:
    scenarios = apps.get_model("scheduling", "Scenario").objects
    for pk, lineage in apps.get_model("timetables", "Timetable").objects.values_list("pk", "lineage"):
        scenarios.filter(timetable=pk).update(lineage=lineage)
    in_force: dict[Any, Any] = {}
    approved = scenarios.filter(state="approved").only("name", "lineage", "approved_by", "approved_at")
    for scenario in approved.order_by("-approved_at", "-created_at"):
        last = in_force.setdefault(scenario.lineage, scenario)
        if last is not scenario:
            scenarios.filter(pk=scenario.pk).update(state="superseded")
            text = f"By {last.name}. Recorded on upgrading: revisions of a timetable share one schedule in force."
            scenario.trail.create(author=last.approved_by, action="superseded", text=text)
    schema_editor.connection.check_constraints()  # PostgreSQL alters no table while checks are pending


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0001_initial"), ("timetables", "0002_revisions")]

    operations = [
        migrations.AddField("scenario", "lineage", models.UUIDField(null=True, help_text=HELP)),
        migrations.RunPython(keep_the_last_approval, migrations.RunPython.noop),
        migrations.AlterField("scenario", "lineage", models.UUIDField(db_index=True, help_text=HELP)),
        migrations.RemoveConstraint("scenario", "one_approved_per_timetable"),
        migrations.AddConstraint(
            "scenario",
            models.UniqueConstraint(
                condition=models.Q(("state", "approved")),
                fields=("lineage",),
                name="one_approved_per_lineage",
            ),
        ),
    ]

import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("jobs", "0001_initial"),
        ("periods", "0001_initial"),
        ("rulesets", "0002_roster_rules"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Roster",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("name", models.CharField(max_length=200)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="Counts saved schedules; 0 is none yet."
                    ),
                ),
                ("kpis", models.JSONField(default=dict)),
                ("stop_reason", models.CharField(blank=True, max_length=20)),
                ("seconds", models.FloatField(null=True)),
                ("notes", models.JSONField(default=list)),
                ("violations", models.JSONField(default=list)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("approved", "Approved"),
                            ("superseded", "Superseded"),
                        ],
                        default="draft",
                        max_length=10,
                    ),
                ),
                (
                    "approved_by",
                    models.CharField(blank=True, help_text="A name, to outlive the account.", max_length=150),
                ),
                ("approved_at", models.DateTimeField(null=True)),
                (
                    "lineage",
                    models.UUIDField(
                        db_index=True,
                        help_text="Shared by the rosters of one period, or else of the same timetables.",
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("solved", "Optimised"),
                            ("computed", "Computed baseline"),
                            ("imported", "Imported duties"),
                            ("edited", "Edited by hand"),
                            ("repaired", "Repaired"),
                        ],
                        default="solved",
                        max_length=10,
                    ),
                ),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("settings_data", models.JSONField(default=dict)),
                ("rules_data", models.JSONField(default=dict)),
                (
                    "sources",
                    models.JSONField(
                        default=list, help_text="The fields of a `launching.Source` for each scenario."
                    ),
                ),
                (
                    "hiring",
                    models.JSONField(
                        default=list, help_text="Where more drivers would cost less than the overtime."
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "operator",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="children",
                        to="rosters.roster",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="rosters",
                        to="periods.serviceperiod",
                    ),
                ),
                (
                    "rule_set",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="rulesets.rosterruleset",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "id"],
            },
        ),
        migrations.CreateModel(
            name="RosterContent",
            fields=[
                (
                    "roster",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="content",
                        serialize=False,
                        to="rosters.roster",
                    ),
                ),
                (
                    "problem",
                    models.BinaryField(help_text="The week's duties and the rules. It never changes."),
                ),
                ("groups", models.BinaryField(null=True)),
                (
                    "locked",
                    models.JSONField(default=list, help_text="Cells: a group, a week and a day each."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RosterAuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("author", models.CharField(help_text="A name, to outlive the account.", max_length=150)),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("created", "created it"),
                            ("commented", "commented"),
                            ("renamed", "renamed it"),
                            ("edited", "edited it"),
                            ("stopped", "stopped the solve"),
                            ("submitted", "submitted it for approval"),
                            ("returned", "returned it to draft"),
                            ("approved", "approved it"),
                            ("superseded", "superseded it"),
                        ],
                        max_length=12,
                    ),
                ),
                ("text", models.TextField(blank=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "roster",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="trail", to="rosters.roster"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "roster audit entries",
                "ordering": ["at", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="RosterEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("revision", models.PositiveIntegerField(help_text="The scenario's revision that it made.")),
                ("author", models.CharField(help_text="A name, to outlive the account.", max_length=150)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("edit", "Edit"),
                            ("lock", "Lock"),
                            ("request", "Request"),
                            ("result", "Result"),
                            ("undo", "Undo"),
                            ("redo", "Redo"),
                        ],
                        max_length=10,
                    ),
                ),
                ("text", models.TextField()),
                ("cost_change", models.FloatField(default=0)),
                ("duties", models.JSONField(default=list, help_text="The codes of those it touched.")),
                (
                    "standing",
                    models.CharField(
                        blank=True,
                        choices=[("applied", "Applied"), ("undone", "Undone"), ("dropped", "Dropped")],
                        help_text="Empty: it cannot be undone.",
                        max_length=10,
                    ),
                ),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("change", models.JSONField(default=dict, help_text="The fields of a `history.Change`.")),
                (
                    "roster",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="edits", to="rosters.roster"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "roster entries",
                "ordering": ["-revision"],
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="roster",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "approved")), fields=("lineage",), name="one_approved_roster"
            ),
        ),
        migrations.AddConstraint(
            model_name="rosterentry",
            constraint=models.UniqueConstraint(
                fields=("roster", "revision"), name="one_roster_entry_per_revision"
            ),
        ),
    ]

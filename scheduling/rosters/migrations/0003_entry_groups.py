from django.db import migrations, models


class Migration(migrations.Migration):
    """Only the field's name changes: the column keeps its own."""

    dependencies = [("rosters", "0002_first_and_last_day")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameField("rosterentry", "duties", "groups"),
                migrations.AlterField(
                    "rosterentry",
                    "groups",
                    models.JSONField(
                        db_column="duties", default=list, help_text="The ids of those it touched."
                    ),
                ),
            ]
        )
    ]

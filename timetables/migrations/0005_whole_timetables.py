from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("timetables", "0004_files_stored_once"),
    ]

    operations = [
        migrations.AddField(
            model_name="timetable",
            name="is_whole",
            field=models.BooleanField(default=True, editable=False),
        ),
    ]

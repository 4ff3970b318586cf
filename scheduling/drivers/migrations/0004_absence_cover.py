from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("drivers", "0003_day")]

    operations = [
        migrations.AddField(
            model_name="absence",
            name="cover",
            field=models.JSONField(
                default=dict,
                editable=False,
                help_text="By date, the start, end and work of cover that the driver had.",
            ),
        ),
    ]

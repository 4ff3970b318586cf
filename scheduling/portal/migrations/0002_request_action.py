import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("drivers", "0003_day"), ("portal", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="request",
            name="action",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="requests",
                to="drivers.dayaction",
            ),
        ),
    ]

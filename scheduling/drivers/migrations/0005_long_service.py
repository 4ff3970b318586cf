import datetime

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import migrations, models

EMPLOYED = [MinValueValidator(datetime.date(1950, 1, 1)), MaxValueValidator(datetime.date(2199, 12, 31))]


class Migration(migrations.Migration):
    dependencies = [("drivers", "0004_absence_cover")]

    operations = [
        migrations.AlterField(
            model_name="driver",
            name=name,
            field=models.DateField(label, blank=True, help_text=help_text, null=True, validators=EMPLOYED),
        )
        for name, label, help_text in (
            ("first_day", "first day of employment", "For a new driver."),
            ("leaves_on", "last day of employment", "If it is known."),
        )
    ]

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0002_request_action"),
    ]

    operations = [
        migrations.AddField(
            model_name="driverlogin",
            name="mailed",
            field=models.JSONField(
                default=dict,
                help_text="By date, the `Outline` mailed since it was seen; by month, the version.",
            ),
        ),
        migrations.AddField(
            model_name="driverlogin",
            name="mailed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.CreateModel(
            name="News",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "login",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="news",
                        to="portal.driverlogin",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="portal.request"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "news",
            },
        ),
    ]

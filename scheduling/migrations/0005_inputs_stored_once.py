from django.db import migrations, models

from operators_site.storage.fields import PackedListField
from operators_site.storage.migrating import into_blobs


def blob(null: bool = False) -> models.ForeignKey:
    return models.ForeignKey(on_delete=models.DO_NOTHING, related_name="+", to="storage.blob", null=null)


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0004_punctuality"), ("storage", "0001_initial")]

    operations = [
        migrations.AddField("frozeninput", "blob", blob(null=True)),
        *into_blobs("scheduling.FrozenInput", "problem", owner="scenario__operator"),
        migrations.AlterField("frozeninput", "blob", blob()),
        # The column stays as it is, and so do its rows.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    model,
                    "events",
                    PackedListField(
                        default=list, help_text="Each is a line, then the fields of an engine Event."
                    ),
                )
                for model in ("block", "duty")
            ]
        ),
    ]

from django.db import migrations, models

from operators_site.storage.migrating import into_blobs


def blob(null: bool = False) -> models.ForeignKey:
    return models.ForeignKey(on_delete=models.DO_NOTHING, related_name="+", to="storage.blob", null=null)


class Migration(migrations.Migration):
    dependencies = [("timetables", "0003_observed_times"), ("storage", "0001_initial")]

    operations = [
        migrations.AddField("uploadcontent", "blob", blob(null=True)),
        *into_blobs("timetables.UploadContent", "data", owner="upload__operator"),
        migrations.AlterField("uploadcontent", "blob", blob()),
    ]

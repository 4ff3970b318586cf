from typing import Any

from django.db import migrations


def keep_meaning(apps: Any, schema_editor: Any) -> None:
    """Rosters that were made without the two new preferences are re-optimised without them."""
    rosters = apps.get_model("rosters", "Roster").objects
    for pk, settings in list(rosters.values_list("pk", "settings_data")):
        preferences = {"fair_shares": 0.0, "same_duty": 0.0} | settings.get("preferences", {})
        rosters.filter(pk=pk).update(settings_data=settings | {"preferences": preferences})


class Migration(migrations.Migration):
    dependencies = [("rosters", "0003_entry_groups")]

    operations = [migrations.RunPython(keep_meaning, migrations.RunPython.noop)]

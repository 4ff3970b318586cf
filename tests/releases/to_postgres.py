"""Copy a release's SQLite file into the empty database at DATABASE_URL, in that release's own tables.

Released migrations are never edited, so those that the file lists rebuild its layout.
"""

import sys

import django
from django.conf import settings


def main(file):
    settings.DATABASES["released"] = {"ENGINE": "django.db.backends.sqlite3", "NAME": file}
    django.setup()
    from django.core.management.color import no_style
    from django.db import connection, connections, transaction
    from django.db.migrations.executor import MigrationExecutor

    applied = list(MigrationExecutor(connections["released"]).loader.applied_migrations)
    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    state = executor.migrate(applied, [step for step in plan if (step[0].app_label, step[0].name) in applied])
    models = state.apps.get_models(include_auto_created=True)
    with transaction.atomic(), connection.cursor() as cursor:
        for model in models:
            for field in model._meta.concrete_fields:
                field.auto_now = False  # or copying would stamp the row anew
            model._base_manager.bulk_create(list(model._base_manager.using("released")), 500)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


if __name__ == "__main__":
    main(sys.argv[1])

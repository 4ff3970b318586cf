from django.apps import AppConfig


class DriversConfig(AppConfig):
    name = "scheduling.drivers"

    def ready(self) -> None:
        from scheduling.drivers import guards, weeks
        from scheduling.rosters.launching import staff_sources

        guards.connect()
        staff_sources.append(weeks.staff_of)

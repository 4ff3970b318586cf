from django.apps import AppConfig


class DriversConfig(AppConfig):
    name = "scheduling.drivers"

    def ready(self) -> None:
        from scheduling.drivers import guards

        guards.connect()

from django.apps import AppConfig
from django.db.models.signals import post_delete

from operators_site.storage.erasing import leave_no_trace


class SchedulingConfig(AppConfig):
    name = "scheduling"

    def ready(self) -> None:
        """Lower layers leave hooks for higher ones, which are tied here."""
        from scheduling.periods import for_scenarios
        from scheduling.rosters import approval as roster_approval  # noqa: F401
        from scheduling.scenarios import approval, uses  # noqa: F401 (approval registers its own)

        uses.register(for_scenarios)
        post_delete.connect(leave_no_trace, "drivers.Driver")

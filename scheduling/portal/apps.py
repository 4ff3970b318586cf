from django.apps import AppConfig
from django.db.models.signals import pre_delete


class PortalConfig(AppConfig):
    name = "scheduling.portal"

    def ready(self) -> None:
        from operators_site.accounts.models import joined
        from scheduling.portal import logins

        joined.connect(logins.link_invited)
        pre_delete.connect(logins.end_access, "drivers.Driver")

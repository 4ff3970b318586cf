from django.apps import AppConfig
from django.db.models.signals import pre_delete


class PortalConfig(AppConfig):
    name = "scheduling.portal"

    def ready(self) -> None:
        from operators_site.accounts.models import joined
        from scheduling.drivers.day.journal import undone
        from scheduling.portal import logins, requests

        joined.connect(logins.link_invited)
        pre_delete.connect(logins.end_access, "drivers.Driver")
        undone.connect(requests.after_undoing)
        pre_delete.connect(requests.before_deleting_leave, "drivers.Absence")

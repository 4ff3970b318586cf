"""Logins, bidding and requests. None has a field for free text, which could be data on health."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from operators_site.accounts.models import Membership, OperatorOwned
from scheduling.drivers.models import PLAUSIBLE, Dated, DayAction, Driver, SignUp


class DriverLogin(OperatorOwned):
    """The member who is this driver."""

    membership = models.OneToOneField(Membership, models.CASCADE, related_name="driver_login")
    driver = models.OneToOneField(Driver, models.CASCADE, related_name="login")
    language = models.CharField(max_length=5, blank=True, choices=settings.LANGUAGES)
    seen = models.JSONField(default=dict, help_text="By date, the `Outline` that the driver knows.")
    acknowledged_at = models.DateTimeField(null=True)
    feed_digest = models.CharField(max_length=64, blank=True, db_index=True)
    sent = models.JSONField(default=dict, help_text="By date, the `Sent` event of the subscription.")
    mailed = models.JSONField(
        default=dict, help_text="By date, the `Outline` mailed since it was seen; by month, the version."
    )
    mailed_at = models.DateTimeField(null=True)

    @property
    def speaks(self) -> str:
        return self.language or self.operator.language or settings.LANGUAGE_CODE


class Bidding(OperatorOwned):
    """Drivers may enter their own choices for this sign-up."""

    sign_up = models.OneToOneField(SignUp, models.CASCADE, related_name="bidding")
    last_day = models.DateField(validators=PLAUSIBLE)


class Request(Dated):
    """For leave or, with a colleague, to swap their work of one date."""

    class State(models.TextChoices):
        ASKED = "asked", _("Waiting for the colleague")
        WAITING = "waiting", _("Waiting for the office")
        GRANTED = "granted", _("Granted")
        REFUSED = "refused", _("Refused")
        DECLINED = "declined", _("Declined by the colleague")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    OPEN = (State.ASKED, State.WAITING)

    driver = models.ForeignKey(Driver, models.CASCADE, related_name="requests")
    colleague = models.ForeignKey(Driver, models.CASCADE, null=True, related_name="swaps_offered")
    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    made_at = models.DateTimeField(default=timezone.now)
    decided_by = models.CharField(max_length=150, blank=True, help_text="A name, to outlive the account.")
    decided_at = models.DateTimeField(null=True)
    action = models.ForeignKey(DayAction, models.SET_NULL, null=True, related_name="requests")

    class Meta:
        ordering = ["-made_at"]

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN


class News(models.Model):
    """A request whose state is yet to be mailed to a driver."""

    NEEDS_ROOM = False

    login = models.ForeignKey(DriverLogin, models.CASCADE, related_name="news")
    request = models.ForeignKey(Request, models.CASCADE, related_name="+")

    class Meta:
        verbose_name_plural = "news"

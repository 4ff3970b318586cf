import hashlib
import secrets
import uuid
from datetime import date, timedelta
from functools import cache
from typing import ClassVar, Self, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop

Row = TypeVar("Row", bound=models.Model)
#: Sent with an `invitation` and the `membership` that it has become.
joined = Signal()


class Role(models.TextChoices):
    """In rising order: each role may do all that the ones before it may."""

    DRIVER = gettext_noop("driver")  # only their own work
    VIEWER = gettext_noop("viewer")
    DISPATCHER = gettext_noop("dispatcher")  # runs the day, and cannot change plans
    PLANNER = gettext_noop("planner")
    ADMIN = gettext_noop("admin")

    @property
    def word(self) -> str:
        return gettext(self.value)

    def includes(self, other: "Role") -> bool:
        return Role.values.index(self) >= Role.values.index(other)


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def check_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError(f"“{name}” is not the name of a time zone, such as Europe/Warsaw.")


class Operator(models.Model):
    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=200)
    time_zone = models.CharField(
        max_length=64, blank=True, validators=[check_time_zone], help_text="Empty: the server's."
    )
    language = models.CharField(max_length=5, choices=settings.LANGUAGES, default="en-gb")
    clock = models.PositiveSmallIntegerField(choices=[(24, "24-hour"), (12, "12-hour")], default=24)
    distance_unit = models.CharField(
        max_length=2, choices=[("km", "Kilometres"), ("mi", "Miles")], default="km"
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or settings.TIME_ZONE)

    def language_for(self, role: str) -> str:
        """The office's pages are only in English."""
        return self.language if role == Role.DRIVER else settings.LANGUAGE_CODE

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    def propose_zone(self, name: str) -> None:
        """Take a feed's time zone, unless the operator has one."""
        if name in time_zones() and Operator.objects.filter(pk=self.pk, time_zone="").update(time_zone=name):
            self.time_zone = name


class OperatorQuerySet(models.QuerySet[Row]):
    def for_operator(self, operator: Operator) -> Self:
        """The one scoped queryset: pages, forms and the API reach an operator's rows only through it."""
        return self.filter(operator=operator)


class OperatorManager(models.Manager[Row]):
    def get_queryset(self) -> OperatorQuerySet[Row]:
        return OperatorQuerySet(self.model, using=self._db)

    def for_operator(self, operator: Operator) -> OperatorQuerySet[Row]:
        return self.get_queryset().for_operator(operator)


class OperatorOwned(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    operator = models.ForeignKey(Operator, models.CASCADE, related_name="+", editable=False)

    objects: ClassVar[OperatorManager[Self]] = OperatorManager()

    class Meta:
        abstract = True


class Membership(OperatorOwned):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role.choices)

    class Meta:
        ordering = ["user__username"]
        constraints = [models.UniqueConstraint(fields=["operator", "user"], name="one_membership_each")]

    def __str__(self) -> str:
        return f"{self.user} at {self.operator}"

    @property
    def language(self) -> str:
        login = getattr(self, "driver_login", None) if self.role == Role.DRIVER else None
        return (login and login.language) or self.operator.language_for(self.role)


def digest_of(secret: str) -> str:
    # The secrets are 256 random bits, so a fast hash is as safe as a slow one.
    return hashlib.sha256(secret.encode()).hexdigest()


class Credential(OperatorOwned):
    """A secret that is shown once. Only its hash is stored."""

    PREFIX = ""

    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True

    def issue(self) -> str:
        """Save the row under a new secret, and return the secret."""
        secret = self.PREFIX + secrets.token_urlsafe(32)
        self.digest = digest_of(secret)
        self.save()
        return secret


class ApiToken(Credential):
    """Acts for one member with that member's current role, and ends with the membership."""

    PREFIX = "dl_"

    membership = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100, help_text="The system that will use it, such as Rostering.")
    read_only = models.BooleanField(
        default=True, help_text="A read-only token can fetch duties, but cannot upload, launch or approve."
    )
    last_used_at = models.DateTimeField(null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name


class Invitation(Credential):
    LIFETIME = timedelta(days=7)

    email = models.EmailField("email address")
    role = models.CharField(max_length=10, choices=Role.choices, default=Role.PLANNER)
    driver_id = models.UUIDField(null=True, editable=False, help_text="The driver whose login it makes.")

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.email

    @property
    def has_expired(self) -> bool:
        return timezone.now() > self.created_at + self.LIFETIME

"""Drivers, and the sign-up that puts them on a roster. Erasing a driver's row erases all that names them."""

import datetime as dt

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from operators_site.accounts.models import OperatorOwned
from scheduling.importing.staff import FIRST_DATE, FIRST_HIRED, LAST_DATE, LONGEST

LONGEST_SIGN_UP = 400  # days
PLAUSIBLE = [MinValueValidator(FIRST_DATE), MaxValueValidator(LAST_DATE)]
EMPLOYED = [MinValueValidator(FIRST_HIRED), MaxValueValidator(LAST_DATE)]


class Driver(OperatorOwned):
    staff_number = models.CharField(max_length=LONGEST["staff_number"])
    name = models.CharField(max_length=LONGEST["name"])
    depot = models.CharField(max_length=LONGEST["depot"], blank=True, help_text="Empty: any depot.")
    modes = models.JSONField(default=list, blank=True, help_text="Empty: every mode.")
    contract_hours = models.FloatField(
        default=40, validators=[MinValueValidator(2), MaxValueValidator(80)], help_text="A week."
    )
    seniority = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(10**9)],
        help_text="A rank: 1 chooses first. Empty chooses last.",
    )
    first_day = models.DateField(
        "first day of employment", null=True, blank=True, validators=EMPLOYED, help_text="For a new driver."
    )
    leaves_on = models.DateField(
        "last day of employment", null=True, blank=True, validators=EMPLOYED, help_text="If it is known."
    )
    volunteers = models.BooleanField("volunteers for overtime", default=False)
    phone = models.CharField("telephone", max_length=40, blank=True, default="")
    routes = models.JSONField("routes known", default=list, blank=True, help_text="Empty: every route.")
    licence_until = models.DateField(
        "licence valid until", null=True, blank=True, validators=PLAUSIBLE, help_text="Empty: not checked."
    )

    class Meta:
        ordering = [models.F("seniority").asc(nulls_last=True), "staff_number"]
        constraints = [
            models.UniqueConstraint(fields=["operator", "staff_number"], name="one_driver_per_staff_number")
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.staff_number})"

    def get_absolute_url(self) -> str:
        return reverse("drivers:detail", args=[self.pk])

    def clean(self) -> None:
        if self.first_day and self.leaves_on and self.leaves_on < self.first_day:
            raise ValidationError({"leaves_on": "The last day of employment is before the first."})


class Dated(OperatorOwned):
    first_day = models.DateField(validators=PLAUSIBLE)
    last_day = models.DateField(validators=PLAUSIBLE)

    class Meta:
        abstract = True

    def clean(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValidationError({"last_day": "The last day is before the first."})


class Absence(Dated):
    """It has no field for a reason, which could be data on health."""

    class Kind(models.TextChoices):
        PAID = "paid"
        UNPAID = "unpaid"

    driver = models.ForeignKey(Driver, models.CASCADE, related_name="absences")
    kind = models.CharField("kind for pay", max_length=10, choices=Kind.choices, default=Kind.PAID)
    from_time = models.TimeField(
        "from", null=True, blank=True, help_text="On the first day. Empty: all of it."
    )
    until_time = models.TimeField(
        "until", null=True, blank=True, help_text="On the last day. Empty: all of it."
    )
    cover = models.JSONField(
        default=dict,
        editable=False,
        help_text="By date, the start, end and work of cover that the driver had.",
    )

    class Meta:
        ordering = ["-first_day", "id"]

    def clean(self) -> None:
        super().clean()
        is_one_day = self.first_day == self.last_day
        if is_one_day and self.until_time and self.until_time <= (self.from_time or dt.time()):
            raise ValidationError({"until_time": "The absence ends before it begins."})


class SignUp(Dated):
    """A roster's weeks given to drivers, and rolled out over these dates."""

    roster = models.OneToOneField("rosters.Roster", models.CASCADE, related_name="sign_up")
    is_from_before = models.BooleanField(
        default=False, editable=False, help_text="Its months may differ from what an earlier release showed."
    )

    class Meta:
        ordering = ["-first_day", "id"]

    def __str__(self) -> str:
        return f"the sign-up of “{self.roster}”, {self.first_day:%d %b %Y} to {self.last_day:%d %b %Y}"

    def get_absolute_url(self) -> str:
        return reverse("drivers:sign_up", args=[self.pk])

    def clean(self) -> None:
        super().clean()
        if not (self.first_day and self.last_day):
            return
        if (self.last_day - self.first_day).days >= LONGEST_SIGN_UP:
            raise ValidationError({"last_day": f"A sign-up lasts at most {LONGEST_SIGN_UP} days."})
        period = self.roster.period
        if period and not period.first_day <= self.first_day <= self.last_day <= period.last_day:
            dates = f"{period.first_day:%d %b %Y} to {period.last_day:%d %b %Y}"
            raise ValidationError(f"The dates must lie within “{period}”, which runs from {dates}.")


class Entry(models.Model):
    """One driver at a sign-up: what they asked for, and the week that they hold until its end."""

    sign_up = models.ForeignKey(SignUp, models.CASCADE, related_name="entries")
    driver = models.ForeignKey(Driver, models.CASCADE, related_name="entries")
    choices = models.JSONField(default=list, help_text="Names of lines, groups or weeks, the best first.")
    group = models.TextField(blank=True)
    week = models.PositiveIntegerField(null=True, help_text="From 0. None for a spare driver.")
    first_day = models.DateField(null=True, help_text="Of that week. None: the sign-up's.")
    by_hand = models.BooleanField(default=False, help_text="Giving weeks by seniority leaves it alone.")

    class Meta:
        verbose_name_plural = "entries"
        constraints = [
            models.UniqueConstraint(fields=["sign_up", "driver"], name="one_entry_per_driver"),
            models.UniqueConstraint(fields=["sign_up", "group", "week"], name="one_driver_per_week"),
        ]


class PastWeek(models.Model):
    """A week that a driver held for a part of a sign-up, before it or they moved on."""

    sign_up = models.ForeignKey(SignUp, models.CASCADE, related_name="past_weeks")
    driver = models.ForeignKey(Driver, models.CASCADE, related_name="past_weeks")
    group = models.TextField()
    week = models.PositiveIntegerField()
    first_day = models.DateField(null=True)
    last_day = models.DateField()


class DayChange(models.Model):
    """What is decided for one driver on one date."""

    date = models.DateField()
    made_by = models.CharField(max_length=150, blank=True, help_text="A name, to outlive the account.")
    made_at = models.DateTimeField(null=True, default=timezone.now, help_text="None: by an earlier release.")

    class Meta:
        abstract = True


class Cover(DayChange):
    """An open duty that a driver takes."""

    sign_up = models.ForeignKey(SignUp, models.CASCADE, related_name="covers")
    driver = models.ForeignKey(Driver, models.CASCADE, related_name="covers")
    duty_id = models.TextField()
    lineup = models.TextField(
        blank=True, help_text="The key of the duties that named it. Blank: the roster's."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["sign_up", "date", "duty_id"], name="one_cover_per_duty"),
            models.UniqueConstraint(fields=["sign_up", "date", "driver"], name="one_cover_per_driver"),
        ]


class Excusal(DayChange):
    """A driver is taken off their own duty, which becomes open. They may take another."""

    driver = models.ForeignKey(Driver, models.CASCADE, related_name="excusals")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "driver"], name="one_excusal_per_driver")]


class IssuedMonth(OperatorOwned):
    """A driver's month as it was handed out. It never changes: a later one is the next version."""

    driver = models.ForeignKey(Driver, models.CASCADE, related_name="issued_months")
    month = models.DateField(help_text="Its first day.")
    version = models.PositiveIntegerField()
    last_day = models.DateField(help_text="The last that it plans.")
    days = models.BinaryField(help_text="In the format of `months.dump_days`.")
    roster = models.TextField()
    standing = models.TextField()
    issued_by = models.CharField(max_length=150, help_text="A name, to outlive the account.")
    issued_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-month", "driver__staff_number", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["driver", "month", "version"], name="one_month_per_version")
        ]


class DayAction(OperatorOwned, DayChange):
    """One thing that a dispatcher did, and how to undo it. It names drivers only by key."""

    number = models.PositiveIntegerField(help_text="From 1 on each date.")
    kind = models.CharField(max_length=10)
    text = models.TextField(help_text="With {driver} and {other} in place of names.")
    driver = models.ForeignKey(Driver, models.SET_NULL, null=True, related_name="+")
    other = models.ForeignKey(Driver, models.SET_NULL, null=True, related_name="+")
    duties = models.JSONField(default=list, help_text="The names of those that it touches.")
    sign_up = models.ForeignKey(SignUp, models.SET_NULL, null=True, related_name="day_actions")
    lineup = models.TextField(blank=True, help_text="The key of the duties that named them.")
    edit = models.JSONField(null=True, help_text="The fields of an engine Edit.")
    absence = models.ForeignKey(Absence, models.SET_NULL, null=True, related_name="day_actions")
    lost = models.PositiveIntegerField(default=0, help_text="Seconds of a begun duty that the absence took.")
    added = models.JSONField(default=list, help_text="Cover and excusals.")
    removed = models.JSONField(default=list)
    undone_by = models.CharField(max_length=150, blank=True)
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["date", "number"]
        constraints = [
            models.UniqueConstraint(fields=["operator", "date", "number"], name="one_action_per_number")
        ]


class ClosedDay(OperatorOwned, DayChange):
    """A date as it was worked. It names drivers only by key."""

    record = models.BinaryField(help_text="In the format of `day.record`.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["operator", "date"], name="one_record_per_day")]

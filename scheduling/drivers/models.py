"""Drivers, and the sign-up that puts them on a roster. Erasing a driver's row erases all that names them."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from operators_site.accounts.models import OperatorOwned
from scheduling.importing.staff import FIRST_DATE, LAST_DATE, LONGEST

LONGEST_SIGN_UP = 400  # days
PLAUSIBLE = [MinValueValidator(FIRST_DATE), MaxValueValidator(LAST_DATE)]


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
    leaves_on = models.DateField(
        "last day of employment", null=True, blank=True, validators=PLAUSIBLE, help_text="If it is known."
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

    driver = models.ForeignKey(Driver, models.CASCADE, related_name="absences")

    class Meta:
        ordering = ["-first_day", "id"]


class SignUp(Dated):
    """A roster's weeks given to drivers, and rolled out over these dates."""

    roster = models.OneToOneField("rosters.Roster", models.CASCADE, related_name="sign_up")

    class Meta:
        ordering = ["-first_day", "id"]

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
    """One driver at a sign-up: what they asked for, and the week in which they begin."""

    sign_up = models.ForeignKey(SignUp, models.CASCADE, related_name="entries")
    driver = models.ForeignKey(Driver, models.CASCADE, related_name="entries")
    choices = models.JSONField(default=list, help_text="Names of lines, groups or weeks, the best first.")
    group = models.TextField(blank=True)
    week = models.PositiveIntegerField(null=True, help_text="From 0. None for a spare driver.")
    by_hand = models.BooleanField(default=False, help_text="Giving weeks by seniority leaves it alone.")

    class Meta:
        verbose_name_plural = "entries"
        constraints = [
            models.UniqueConstraint(fields=["sign_up", "driver"], name="one_entry_per_driver"),
            models.UniqueConstraint(fields=["sign_up", "group", "week"], name="one_driver_per_week"),
        ]


class Cover(models.Model):
    """An open duty that a driver takes on one date."""

    sign_up = models.ForeignKey(SignUp, models.CASCADE, related_name="covers")
    driver = models.ForeignKey(Driver, models.CASCADE, related_name="covers")
    date = models.DateField()
    duty_id = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["sign_up", "date", "duty_id"], name="one_cover_per_duty"),
            models.UniqueConstraint(fields=["sign_up", "date", "driver"], name="one_cover_per_driver"),
        ]

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from operators_site.accounts.models import OperatorOwned

PRINTABLE = RegexValidator(
    r"[\x00-\x1f\x7f]", "This holds a character that cannot be printed.", inverse_match=True
)


class NumberSeries(OperatorOwned):
    """Numbers for the duties or blocks that meet all its conditions. An empty condition is met by all."""

    class Rows(models.TextChoices):
        DUTIES = "duties"
        BLOCKS = "blocks"

    rows = models.CharField("numbers", max_length=10, choices=Rows.choices, default=Rows.DUTIES)
    day = models.CharField(
        "kind of day",
        max_length=100,
        blank=True,
        help_text="The name of one in a service period, or weekday, saturday or sunday.",
    )
    depot = models.ForeignKey("timetables.Depot", models.CASCADE, null=True, blank=True, related_name="+")
    vehicle_type = models.ForeignKey(
        "timetables.VehicleType", models.CASCADE, null=True, blank=True, related_name="+"
    )
    duty_type = models.CharField(
        max_length=100, blank=True, help_text="For duties: the name of a type in the labour rules."
    )
    prefix = models.CharField(max_length=20, blank=True, validators=[PRINTABLE])
    first = models.PositiveIntegerField("first number", default=1, validators=[MaxValueValidator(10**8)])
    digits = models.PositiveSmallIntegerField(
        default=3, validators=[MinValueValidator(1), MaxValueValidator(9)], help_text="Filled up with zeros."
    )

    class Meta:
        ordering = ["-rows", "prefix", "first", "id"]
        verbose_name_plural = "number series"

    def __str__(self) -> str:
        return f"{self.name(self.first)}, {self.name(self.first + 1)}, …"

    def name(self, number: int) -> str:
        return f"{self.prefix}{number:0{self.digits}d}"

    def number_in(self, name: str) -> int | None:
        """None unless this series could have given the name."""
        digits = name.removeprefix(self.prefix)
        if not (digits.isascii() and digits.isdecimal() and len(digits) < 12):
            return None
        return int(digits) if int(digits) >= self.first and self.name(int(digits)) == name else None

"""What an operator has besides its trips. It outlives any timetable, and all of it is optional.

Chargers, sites and travel times name a *place*: a stop's code, or `depot:` and a depot's name.
"""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.db.models import ProtectedError, Q
from django.db.models.functions import Length
from django.utils.text import capfirst
from pydantic import TypeAdapter
from pydantic import ValidationError as SpecError

from operators_site.accounts.models import OperatorOwned
from scheduling.engine.inputs import electricity

from .timetable import Trip

DEPOT_PREFIX = "depot:"
LONGEST_DAY = 72 * 60  # minutes
MOST_VEHICLES = 100_000
MOST_KM = 10_000


def between(least: float, most: float) -> list[Any]:
    return [MinValueValidator(least), MaxValueValidator(most)]


def minutes_field(label: str, help_text: str) -> "models.PositiveIntegerField[int | None, int | None]":
    return models.PositiveIntegerField(
        f"{label} (min)", null=True, blank=True, validators=between(0, LONGEST_DAY), help_text=help_text
    )


def unique(*fields: str, name: str, message: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        fields=["operator", *fields], name=name, violation_error_message=message, violation_error_code="taken"
    )


def check_rows(field: str, rows: Any, spec: Any, most: int, check: Callable[[Any], None]) -> None:
    """Hold a list that is stored as JSON to the engine's own checks."""
    try:
        check(parsed := TypeAdapter(list[spec]).validate_python(rows))
    except SpecError as error:
        fault = error.errors()[0]
        place = ", ".join(f"Entry {part + 1}" if isinstance(part, int) else part for part in fault["loc"])
        raise ValidationError({field: f"{place}: {fault['msg']}."}) from None
    except ValueError as error:
        raise ValidationError({field: f"{capfirst(str(error))}."}) from None
    if len(parsed) > most:
        raise ValidationError({field: f"Give at most {most} entries."})


class Place(OperatorOwned):
    """Where a vehicle can stand, and what a driver may do there."""

    lat = models.FloatField("latitude", null=True, blank=True, validators=between(-90, 90))
    lon = models.FloatField("longitude", null=True, blank=True, validators=between(-180, 180))
    relief = models.BooleanField("relief point", default=True, help_text="Drivers may change here.")
    break_facilities = models.BooleanField(default=True, help_text="A pause here can count as a break.")
    unattended = models.BooleanField(
        "vehicles may stand unattended", default=True, help_text="Otherwise a driver stays with the vehicle."
    )
    sign_on = minutes_field("sign-on", "Empty: as in the rule set.")
    sign_off = minutes_field("sign-off", "Empty: as in the rule set.")

    class Meta:
        abstract = True

    def clean(self) -> None:
        if (self.lat is None) != (self.lon is None):
            raise ValidationError("Give both latitude and longitude, or neither.")

    @property
    def place(self) -> str:
        raise NotImplementedError

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        if chargers := set(Charger.objects.for_operator(self.operator).filter(place=self.place)):
            raise ProtectedError("Chargers stand here.", set(chargers))
        with transaction.atomic():
            here = Q(origin=self.place) | Q(destination=self.place)
            TravelTime.objects.for_operator(self.operator).filter(here).delete()
            Site.objects.for_operator(self.operator).filter(place=self.place).delete()
            return super().delete(*args, **kwargs)


class Stop(Place):
    """The operator's settings for a stop. Its position only fills in for a timetable that gives none."""

    code = models.TextField(help_text="The stop's id in timetables.")
    name = models.TextField(blank=True)
    is_terminal = models.BooleanField(default=False, editable=False, help_text="Trips start or end here.")
    mid_trip_relief = models.BooleanField(
        "mid-trip relief", default=False, help_text="Drivers may also change while a trip passes through."
    )
    min_layover = minutes_field("least layover", "Empty: as in the rule set.")

    class Meta:
        ordering = ["name", "code"]
        constraints = [unique("code", name="one_stop_per_code", message="A stop has this code already.")]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})" if self.name not in ("", self.code) else self.code

    @property
    def place(self) -> str:
        return self.code

    def clean(self) -> None:
        super().clean()
        if self.code.startswith(DEPOT_PREFIX):
            raise ValidationError(f"A stop's code cannot begin with “{DEPOT_PREFIX}”.")
        if self.mid_trip_relief and not self.relief:
            raise ValidationError("A stop for mid-trip reliefs must be a relief point.")


class VehicleType(OperatorOwned):
    name = models.CharField(max_length=100)
    mode = models.CharField(max_length=40, default="bus")
    battery_kwh = models.FloatField(
        "battery (kWh)",
        null=True,
        blank=True,
        validators=between(1, 100_000),
        help_text="Empty for a vehicle with no limit on its range, such as a diesel bus.",
    )
    reserve_kwh = models.FloatField(
        "reserve (kWh)",
        default=0,
        validators=between(0, 100_000),
        help_text="The charge never falls below it.",
    )
    kwh_per_km = models.FloatField("use (kWh per km)", default=0, validators=between(0, 100))
    charging_curve = models.JSONField(
        default=list, blank=True, help_text="The most kW that the battery takes at some states of charge."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            unique("name", name="one_type_per_name", message="A vehicle type has this name already.")
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            old = VehicleType.objects.filter(pk=self.pk).values_list("name", flat=True).first()
            if old not in (None, self.name):
                trips = self._trips_naming(old)
                for trip in trips:
                    trip.vehicle_types = [self.name if name == old else name for name in trip.vehicle_types]
                Trip.objects.bulk_update(trips, ["vehicle_types"], batch_size=500)
            super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """Refused while in use: a line or trip left with no allowed type would silently allow any."""
        if users := {*self.lines.all(), *self._trips_naming(self.name)}:
            raise ProtectedError("Lines or trips are limited to this type.", set(users))
        return super().delete(*args, **kwargs)

    def clean(self) -> None:
        curve, most = self.charging_curve, electricity.MOST_CURVE_POINTS
        check_rows("charging_curve", curve, electricity.CurvePoint, most, electricity.check_curve)
        if self.battery_kwh is None:
            if curve:
                raise ValidationError(
                    {"charging_curve": "Only a vehicle with a battery has a charging curve."}
                )
            return
        if self.reserve_kwh >= self.battery_kwh:
            raise ValidationError({"reserve_kwh": "The reserve must be less than the battery."})
        if not self.kwh_per_km:
            raise ValidationError({"kwh_per_km": "A vehicle with a battery needs its use of energy."})

    @property
    def range_km(self) -> float | None:
        if self.battery_kwh is None or not self.kwh_per_km:
            return None
        return (self.battery_kwh - self.reserve_kwh) / self.kwh_per_km

    def _trips_naming(self, name: str) -> list[Trip]:
        limited = Trip.objects.filter(timetable__operator=self.operator_id).exclude(vehicle_types=[])
        return [trip for trip in limited if name in trip.vehicle_types]


class Depot(Place):
    name = models.CharField(max_length=100)
    capacity = models.PositiveIntegerField(
        null=True, blank=True, validators=between(0, MOST_VEHICLES), help_text="Vehicles. Empty: no limit."
    )
    modes = models.JSONField(default=list, blank=True, help_text="Empty: any mode.")

    class Meta:
        ordering = ["name"]
        constraints = [unique("name", name="one_depot_per_name", message="A depot has this name already.")]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            old = Depot.objects.filter(pk=self.pk).first()
            if old and old.place != self.place:
                for rows in (Charger.objects, Site.objects):
                    rows.for_operator(self.operator).filter(place=old.place).update(place=self.place)
                times = TravelTime.objects.for_operator(self.operator)
                times.filter(origin=old.place).update(origin=self.place)
                times.filter(destination=old.place).update(destination=self.place)
            super().save(*args, **kwargs)

    @property
    def place(self) -> str:
        return DEPOT_PREFIX + self.name

    def set_capacities(self, capacities: dict[VehicleType, int]) -> None:
        self.capacities.all().delete()
        DepotCapacity.objects.bulk_create(
            DepotCapacity(depot=self, vehicle_type=kind, capacity=count) for kind, count in capacities.items()
        )


class DepotCapacity(models.Model):
    depot = models.ForeignKey(Depot, models.CASCADE, related_name="capacities")
    vehicle_type = models.ForeignKey(VehicleType, models.CASCADE, related_name="+")
    capacity = models.PositiveIntegerField(validators=between(0, MOST_VEHICLES))

    class Meta:
        ordering = ["vehicle_type__name"]
        constraints = [
            models.UniqueConstraint(fields=["depot", "vehicle_type"], name="one_capacity_per_type")
        ]


class Charger(OperatorOwned):
    class Kind(models.TextChoices):
        DEPOT = "depot", "Slow, at a depot"
        PLUG = "plug", "Fast plug-in"
        PANTOGRAPH = "pantograph", "Fast pantograph"

    name = models.CharField(max_length=100)
    place = models.TextField(help_text="A stop's code, or “depot:” and a depot's name.")
    kind = models.CharField(max_length=20, choices=Kind.choices, default=Kind.PLUG)
    power_kw = models.FloatField("power (kW)", validators=between(1, 100_000), help_text="Of each point.")
    setup = models.PositiveIntegerField(
        "set-up time (min)", default=0, validators=between(0, LONGEST_DAY), help_text="Lost at each visit."
    )
    points = models.PositiveIntegerField(
        default=1, validators=between(1, MOST_VEHICLES), help_text="How many vehicles can charge at once."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            unique("name", name="one_charger_per_name", message="A charger has this name already.")
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.place and self.kind == self.Kind.DEPOT and not self.place.startswith(DEPOT_PREFIX):
            raise ValidationError({"kind": "A depot charger must stand at a depot."})


class Site(OperatorOwned):
    """A connection to the grid, which all the chargers at its place share."""

    place = models.TextField(help_text="A stop's code, or “depot:” and a depot's name.")
    max_kw = models.FloatField(
        "limit (kW)",
        null=True,
        blank=True,
        validators=between(1, electricity.MOST_KW),
        help_text="On all its chargers together. Empty: no limit.",
    )
    price_per_kw_month = models.FloatField(
        "price of the peak", default=0, validators=between(0, 1_000_000), help_text="For each kW, a month."
    )
    tariff = models.JSONField(default=list, blank=True, help_text="The price of a kWh by time of day.")

    class Meta:
        ordering = ["place"]
        constraints = [unique("place", name="one_site_per_place", message="This place has a site already.")]

    def __str__(self) -> str:
        return self.place.removeprefix(DEPOT_PREFIX)

    def clean(self) -> None:
        most = electricity.MOST_TARIFF_STEPS
        check_rows("tariff", self.tariff, electricity.TariffStep, most, electricity.check_tariff)


class Line(OperatorOwned):
    code = models.TextField(help_text="The line's id in timetables.")
    name = models.TextField(blank=True)
    long_name = models.TextField("description", blank=True)
    mode = models.CharField(max_length=40, default="bus")
    min_layover = minutes_field("least layover", "After each trip. Empty: as in the rule set.")
    vehicle_types = models.ManyToManyField(
        VehicleType,
        blank=True,
        related_name="lines",
        verbose_name="allowed vehicle types",
        help_text="None chosen: any type of the line's mode.",
    )

    class Meta:
        ordering = ["mode", Length("name"), "name", "code"]  # 2 before 10
        constraints = [unique("code", name="one_line_per_code", message="A line has this code already.")]

    def __str__(self) -> str:
        return self.name or self.code


class LineChange(OperatorOwned):
    """Whether a vehicle should, or must not, go on from a trip of one line to a trip of another."""

    class Kind(models.TextChoices):
        PREFERRED = "preferred"
        FORBIDDEN = "forbidden"

    from_line = models.ForeignKey(Line, models.CASCADE, related_name="changes")
    to_line = models.ForeignKey(Line, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind.choices)

    class Meta:
        ordering = ["from_line", "to_line"]
        constraints = [
            unique("from_line", "to_line", name="one_change_per_pair", message="This change is set already.")
        ]

    def __str__(self) -> str:
        return f"{self.from_line} to {self.to_line}"

    def clean(self) -> None:
        if self.from_line_id and self.from_line_id == self.to_line_id:
            raise ValidationError("Choose two different lines.")


class TravelTime(OperatorOwned):
    """Also serves the way back, unless that has a row of its own."""

    origin = models.TextField(help_text="A stop's code, or “depot:” and a depot's name.")
    destination = models.TextField(help_text="A stop's code, or “depot:” and a depot's name.")
    minutes = models.FloatField(validators=between(0, LONGEST_DAY))
    km = models.FloatField(
        "distance (km)", null=True, blank=True, validators=between(0, MOST_KM), help_text="Empty: estimated."
    )

    class Meta:
        ordering = ["origin", "destination"]
        constraints = [
            unique(
                "origin", "destination", name="one_time_per_pair", message="This journey has a time already."
            )
        ]

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination}"

    def clean(self) -> None:
        if self.origin and self.origin == self.destination:
            raise ValidationError("Choose two different places.")

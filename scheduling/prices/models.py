"""Prices are no part of a scenario: every plan is costed at today's, so that all are on one scale."""

from typing import Any

from django.db import models
from django.db.models.signals import pre_save
from django.dispatch import receiver

from operators_site.accounts.models import Operator, OperatorOwned
from scheduling.engine import PriceList
from scheduling.engine.settings.prices import MOST_TYPES
from timetables.models import VehicleType

NO_PRICES = "Least money needs your prices. Set them under Rules, Prices."


class OperatorPrices(OperatorOwned):
    data = models.JSONField(help_text="An engine PriceList.")

    class Meta:
        verbose_name_plural = "operators' prices"
        constraints = [models.UniqueConstraint(fields=["operator"], name="one_price_list_each")]


def prices_of(operator: Operator) -> PriceList | None:
    data = OperatorPrices.objects.for_operator(operator).values_list("data", flat=True).first()
    return PriceList.model_validate(data) if data else None


def set_prices(operator: Operator, prices: PriceList | None) -> None:
    rows = OperatorPrices.objects.for_operator(operator)
    if prices is None:
        rows.delete()
    else:
        rows.update_or_create(operator=operator, defaults={"data": prices.model_dump(mode="json")})


def unknown_types(operator: Operator, prices: PriceList) -> list[str]:
    """Those that are neither in the network nor priced already, as a type of older scenarios may be."""
    known = set(VehicleType.objects.for_operator(operator).values_list("name", flat=True))
    known |= {kind.id for kind in old.vehicle_types} if (old := prices_of(operator)) else set()
    return [kind.id for kind in prices.vehicle_types if kind.id not in known]


@receiver(pre_save, sender=VehicleType)
def follow_renaming(instance: VehicleType, **_: Any) -> None:
    """The old name keeps its prices too, as scenarios know a type by the name that it had."""
    old = VehicleType.objects.filter(pk=instance.pk).values_list("name", flat=True).first()
    if old in (None, instance.name) or not (prices := prices_of(instance.operator)):
        return
    rows = {kind.id: kind for kind in prices.vehicle_types}
    if old in rows:
        rows[instance.name] = rows[old].model_copy(update={"id": instance.name})
        kept = tuple(rows.values())[-MOST_TYPES:]
        set_prices(instance.operator, prices.model_copy(update={"vehicle_types": kept}))

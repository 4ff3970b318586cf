"""What things cost in money. `rules.Prices` are something else: the weights of the optimiser's score."""

from collections import Counter
from typing import Any, Self

from pydantic import Field, model_validator

from ..rules.spec import Spec

MOST_TYPES = 500
MOST_MONEY = 1e12  # some currencies have many noughts


def money(title: str, description: str = "") -> Any:
    return Field(None, ge=0, le=MOST_MONEY, title=title, description=description)


class TypePrices(Spec):
    id: str = Field(
        min_length=1, max_length=100, title="Vehicle type", description="Its name in the network."
    )
    vehicle_year: float | None = money("A vehicle, a year", "Empty: as for any vehicle.")
    km: float | None = money("A kilometre", "Empty: as for any vehicle.")


class PriceList(Spec):
    """What has no price is left out of every sum, and said to be."""

    currency: str = Field(min_length=1, max_length=10, title="Currency", description="Such as EUR or $.")
    paid_hour: float = Field(
        gt=0,
        le=MOST_MONEY,
        title="A paid hour",
        description="With what the employer pays on top of the wage.",
    )
    driver_year: float | None = money("A driver's overhead, a year", "Such as leave, training and uniform.")
    vehicle_year: float | None = money("A vehicle, a year", "Owning and insuring it, whether it runs or not.")
    km: float | None = money("A kilometre", "Fuel, tyres and maintenance, but not electricity.")
    kwh: float | None = money("A kWh", "Wherever no site has a tariff.")
    vehicle_types: tuple[TypePrices, ...] = Field((), max_length=MOST_TYPES, title="Prices by vehicle type")

    @model_validator(mode="after")
    def _unique(self) -> Self:
        for name, count in Counter(kind.id for kind in self.vehicle_types).most_common(1):
            if count > 1:
                raise ValueError(f"vehicle type {name} is listed {count} times")
        return self

    def of_type(self, vehicle_type: str, what: str) -> float | None:
        """Its `vehicle_year` or its `km`, or else that of any vehicle."""
        own = next((getattr(kind, what) for kind in self.vehicle_types if kind.id == vehicle_type), None)
        price: float | None = getattr(self, what) if own is None else own
        return price

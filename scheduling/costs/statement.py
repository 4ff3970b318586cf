"""One year's cost in its four parts, with what each is made of and what was assumed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from operators_site.habits import unit_named
from scheduling.costs.years import Day, Year
from scheduling.engine import PriceList
from scheduling.engine.inputs.operation import listed
from scheduling.engine.results.money import DAYS_IN_A_YEAR, PARTS, Costs, Use, costs_of, use_of
from timetables.readers.values import counted


class Line(NamedTuple):
    """Its sums are None without prices, and where nothing in it has one."""

    key: str
    name: str
    quantity: str  # of the year
    day: float | None
    year: float | None
    unpriced: str


@dataclass(frozen=True)
class Statement:
    year: Year
    prices: PriceList | None

    @cached_property
    def costs(self) -> Costs | None:
        return costs_of(self.year.use, self.prices) if self.year.use and self.prices else None

    @property
    def a_year(self) -> float | None:
        return self.costs.total if self.costs and not self.year.missing else None

    @property
    def a_day(self) -> float | None:
        """Of a period or a roster, the average one."""
        return None if self.a_year is None else self.a_year / self.year.length

    @cached_property
    def lines(self) -> list[Line]:
        use, costs, lines = self.year.use, self.costs, []
        for key, quantity in quantities(use, self.year.length).items() if use else ():
            unpriced = costs.unpriced.get(key, "") if costs else ""
            amount = costs.parts[key] if costs and (costs.parts[key] or not unpriced) else None
            if key == "drivers" or not self.year.missing:
                day = None if amount is None else amount / self.year.length
                lines.append(Line(key, PARTS[key], quantity, day, amount, unpriced))
        return lines

    @property
    def unpriced(self) -> str:
        return listed(self.costs.unpriced.values()) if self.costs else ""

    def by_day(self) -> list[tuple[Day, Costs | None]]:
        """Each kind of day on its own, with its duties' own pay."""
        return [
            (day, costs_of(use_of([use._replace(times=1)], 1), self.prices) if self.prices else None)
            for day, _, use in self.year.running
        ]

    def assumptions(self) -> list[str]:
        return [*price_sentences(self.prices, [self.year]), self.year.basis, *method_sentences([self.year])]


def quantities(use: Use, length: float) -> dict[str, str]:
    years = length / DAYS_IN_A_YEAR
    return {
        "drivers": f"{use.paid_hours:,.0f} paid hours, {counted(round(use.drivers), 'driver')}",
        "vehicles": counted(round(sum(use.vehicles.values()) / years), "vehicle"),
        "running": f"{sum(use.km.values()):,.0f} km",
        "energy": f"{use.kwh:,.0f} kWh",
    }


def price_sentences(prices: PriceList | None, years: list[Year]) -> Iterator[str]:
    if prices is None:
        return
    uses = [year.use for year in years if year.use]
    types = sorted({kind for use in uses for kind in use.vehicles})

    def by_type(what: str, factor: float = 1) -> str:
        own = {kind: price * factor for kind in types if (price := prices.of_type(kind, what)) is not None}
        if len(own) == len(types) and len(set(own.values())) == 1:
            return _plain(own[types[0]])
        return ", ".join(f"{_plain(price)} ({kind or 'no type'})" for kind, price in own.items())

    distance, per_distance = unit_named("a kilometre")
    items = {
        "a paid hour": _plain(prices.paid_hour),
        "a driver's overhead a year": _plain(prices.driver_year),
        "a vehicle a year": by_type("vehicle_year"),
        distance: by_type("km", per_distance),
        "a kWh": _plain(prices.kwh) if any(use.kwh for use in uses) else "",
    }
    known = "; ".join(f"{name} {price}" for name, price in items.items() if price)
    yield f"Prices in {prices.currency}, as they are set today: {known}."
    if any(use.site_bills for use in uses):
        yield "Sites are billed at the tariffs that each schedule was planned with."


def method_sentences(years: list[Year]) -> Iterator[str]:
    if all(year.roster for year in years):
        names = listed(dict.fromkeys(f"“{year.roster}”" for year in years))
        yield (
            "Drivers cost what the roster pays, guarantee and overtime included, in every week of the year: "
            f"{names}. Cover for leave and sickness counts only if the overhead holds it."
        )
    else:
        yield (
            "Drivers cost their duties' paid time, before any weekly guarantee or overtime, and one driver "
            "works five duties a week."
        )
    if all(year.length == DAYS_IN_A_YEAR for year in years):
        yield "The most vehicles of each type on any day are paid for all year, and no spares."
    else:
        yield "A day bears a 365th of each vehicle's year, and no spares."


def _plain(price: float | None) -> str:
    return "" if price is None else f"{price:,.6f}".rstrip("0").rstrip(".")

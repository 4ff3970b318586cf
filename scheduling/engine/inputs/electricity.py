"""Connections to the grid with their tariffs, and how a battery's power falls as it fills."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from ..rules.spec import DAY_MINUTES, MINUTE, Spec, price
from ..schedule import clock

MOST_CURVE_POINTS = 8
MOST_TARIFF_STEPS = 288
MOST_KW = 1_000_000
MONTHS_IN_A_DAY = 12 / 365


class TariffStep(Spec):
    """A price for a kWh, until the next step or midnight. Times are minutes after midnight."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    start: int = Field(alias="from", ge=0, lt=DAY_MINUTES)
    end: int | None = Field(None, alias="to", gt=0, le=DAY_MINUTES, exclude=True)  # only checked
    price: float = Field(ge=-1_000_000, le=1_000_000)  # markets do pay for taking power


class Site(Spec):
    """All the chargers at one place share its connection and its bill."""

    place: str = Field(min_length=1, description="A stop's id, or a depot's place.")
    max_kw: float | None = Field(None, ge=1, le=MOST_KW, description="Empty: no limit.")
    price_per_kw_month: float = price(0, "Price of a kW of the peak, a month")
    tariff: tuple[TariffStep, ...] = Field((), max_length=MOST_TARIFF_STEPS)

    @model_validator(mode="after")
    def _covers_the_day(self) -> Self:
        check_tariff(self.tariff)
        return self

    @property
    def peak_price(self) -> float:
        """Of a kW, for one day."""
        return self.price_per_kw_month * MONTHS_IN_A_DAY

    def prices(self) -> list[float]:
        """Of a kWh in each minute of the day; empty without a tariff."""
        ends = [*(step.start for step in self.tariff[1:]), DAY_MINUTES]
        return [s.price for s, end in zip(self.tariff, ends, strict=False) for _ in range(s.start, end)]


class CurvePoint(Spec):
    soc: float = Field(ge=0, le=1, description="The state of charge: 0.8 is 80% full.")
    kw: float = Field(ge=1, le=MOST_KW, description="The most that the battery takes there.")


def check_tariff(steps: Sequence[TariffStep]) -> None:
    """Raises ValueError unless every minute of the day has exactly one price."""

    def time(minutes: int) -> str:
        return clock(minutes * MINUTE)

    def gap(start: int, end: int) -> ValueError:
        return ValueError(f"the tariff has a gap: no price is given from {time(start)} to {time(end)}")

    for step, then in pairwise(steps):
        if then.start == step.start or step.start < then.start < (step.end or 0):
            raise ValueError(f"the tariff has an overlap: two prices are given at {time(then.start)}")
        if then.start < step.start:
            found = f"the step from {time(then.start)} is listed after that from {time(step.start)}"
            raise ValueError(f"the tariff has an overlap: {found}")
    if steps and steps[0].start:
        raise gap(0, steps[0].start)
    for step, end in zip(steps, [*(step.start for step in steps[1:]), DAY_MINUTES], strict=False):
        if step.end is not None and step.end <= step.start:
            raise ValueError(f"the step from {time(step.start)} ends before it begins; split it at midnight")
        if step.end is not None and step.end < end:
            raise gap(step.end, end)


def check_curve(points: Sequence[CurvePoint]) -> None:
    """Raises ValueError unless the points go from emptier to fuller, and their power never rises."""
    for point, then in pairwise(points):
        if then.soc <= point.soc:
            raise ValueError(f"the charging curve lists {then.soc:.0%} after {point.soc:.0%}")
        if then.kw > point.kw:
            raise ValueError(
                f"the charging curve rises from {point.kw:g} to {then.kw:g} kW at {then.soc:.0%}; "
                "it may only stay level or fall"
            )

"""Made-up leave, training and sickness, for a simulated year."""

import datetime as dt

import numpy as np
from pydantic import Field

from ..rules.spec import Spec
from .rollout import ONE_DAY
from .settings import MOST_DRIVERS
from .staff import Away

WEEKS, WORKING_WEEK = 52, 5
DAYS = 7 * WEEKS
GOLDEN = (5**0.5 - 1) / 2  # its multiples lie evenly round a circle, however many are taken


def _share(default: float, title: str, description: str, most: float = 1) -> float:
    extra: dict = {"json_schema_extra": {"unit": "share"}}
    return Field(default, ge=0, le=most, title=title, description=description, **extra)


class StaffingSettings(Spec):
    leave_days: int = Field(25, ge=0, le=60, title="Leave (working days a year)")
    training_days: int = Field(2, ge=0, le=30, title="Training (working days a year)")
    sickness: float = _share(0.05, "Sickness", "Of all days.", most=0.3)
    sick_spell: float = Field(7, ge=1, le=90, title="Mean spell of sickness (days)")
    volunteers: float = _share(0.3, "Volunteers for overtime", "Of all drivers.")
    most_open: float = _share(0.005, "Duties that may stay open", "Of all duties.")
    spares: int | None = Field(
        None,
        ge=0,
        le=MOST_DRIVERS,
        title="Try only this many spare drivers",
        description="Empty: several numbers are tried.",
    )
    seed: int = Field(0, ge=0, lt=2**31, title="Random seed")

    @property
    def present(self) -> float:
        """The share of their working days on which a driver is at work."""
        planned = (self.leave_days + self.training_days) / (WORKING_WEEK * WEEKS)
        return (1 - planned) * (1 - self.sickness)


def planned_absences(
    settings: StaffingSettings, first: dt.date, turn: int, rng: np.random.Generator
) -> list[Away]:
    """Whole weeks of leave, which drivers take in `turn` all through the year, and single days at random."""
    weeks, single = divmod(settings.leave_days, WORKING_WEEK)
    mondays = [7 * int(WEEKS * (turn * GOLDEN % 1 + n) / weeks) for n in range(weeks)]
    others = np.setdiff1d(np.arange(DAYS), [day + n for day in mondays for n in range(7)])
    # Some fall on days off, so more are drawn.
    count = int((single + settings.training_days) * 7 / WORKING_WEEK + rng.random())
    days = rng.choice(others, count, replace=False).tolist()
    return [*(_away(first, day, 7) for day in mondays), *(_away(first, day, 1) for day in days)]


def sick_spells(settings: StaffingSettings, first: dt.date, rng: np.random.Generator) -> list[Away]:
    """Each day, a healthy driver may fall ill, and a sick one recover. The year begins like any other day."""
    if not settings.sickness:
        return []
    recovers = 1 / settings.sick_spell
    falls_ill = recovers * settings.sickness / (1 - settings.sickness)
    spells, day = [], -1 if rng.random() < settings.sickness else int(rng.geometric(falls_ill)) - 1
    while day < DAYS:
        length = int(rng.geometric(recovers)) + (day < 0)
        spells.append(_away(first, day, length))
        day += length + int(rng.geometric(falls_ill))
    return spells


def _away(first: dt.date, day: int, length: int) -> Away:
    return Away(first + ONE_DAY * day, first + ONE_DAY * (day + length - 1))

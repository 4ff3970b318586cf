"""How many drivers to employ: simulated years with more and fewer spare drivers, and standby for the best."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import ceil

from .absences import DAYS, StaffingSettings
from .rules import MOST_STANDBY, Standby
from .simulation import Simulation, Stopped, Year
from .validate import RosterAssessment
from .week import DayDuty, Pool, RosterProblem

# Spare drivers, as multiples of those who would just make up for all absence. The likeliest answers come
# first, so that a study that is stopped has them.
TRIED, IF_TOO_FEW, REFINEMENTS = (1, 0.75, 1.25, 0.5, 1.5, 0), (2, 3, 5), 2
LUCK = 0.5  # another year may be worse, so a number must leave only this part of the open duties allowed
STANDBY_SUFFICES = 0.9  # on this share of days
EARLIEST, HALF_HOUR = 0.1, 1800  # standby begins, on a half hour, before all but this share of its duties


@dataclass(frozen=True)
class PoolStaff:
    depot: str
    mode: str
    lines: int
    spares: int


@dataclass(frozen=True)
class Study:
    years: tuple[Year, ...]  # the fewest spare drivers first
    best: Year
    is_enough: bool  # whether the best leaves few enough duties open
    pools: tuple[PoolStaff, ...]  # with the best
    standby: tuple[Standby, ...]


def study_staffing(
    problem: RosterProblem,
    assessment: RosterAssessment,
    settings: StaffingSettings,
    on_progress: Callable[[int, float], None] | None = None,
) -> Study:
    """`on_progress` gets the spare drivers being tried and the share of all that is done.

    It may raise `Stopped`, which is passed on only if no year is complete.
    """
    simulation, years = Simulation(problem, assessment, settings), dict[int, Year]()
    expected = len(TRIED) + REFINEMENTS if settings.spares is None else 1

    def on_day(spares: int, days: int) -> None:
        if on_progress:
            on_progress(spares, (len(years) + days / DAYS) / max(expected, len(years) + 1))

    with suppress(Stopped):
        for spares in _to_try(simulation, years):
            if spares not in years:
                years[spares] = simulation.run(spares, partial(on_day, spares))
    if not years:
        raise Stopped
    best = _best(years, settings)
    spare = simulation.share_out(best.spares)
    return Study(
        years=tuple(years[spares] for spares in sorted(years)),
        best=best,
        is_enough=_is_enough(best, settings),
        pools=tuple(PoolStaff(*pool, lines, spare[pool]) for pool, lines in simulation.lines.items()),
        standby=tuple(_standby(simulation))[:MOST_STANDBY],
    )


def _is_enough(year: Year, settings: StaffingSettings) -> bool:
    return year.open_share <= LUCK * settings.most_open


def _best(years: dict[int, Year], settings: StaffingSettings) -> Year:
    """The cheapest of those that are enough, or else the one with the fewest open duties."""
    enough = [year for year in years.values() if _is_enough(year, settings)]
    if enough:
        return min(enough, key=lambda year: (year.cost, year.spares))
    return min(years.values(), key=lambda year: (year.open_duties, year.spares))


def _to_try(simulation: Simulation, years: dict[int, Year]) -> Iterator[int]:
    """It reads `years` as they come in."""
    settings = simulation.settings
    if settings.spares is not None:
        yield settings.spares
        return
    # Each depot and mode may need one of its own, however small it is.
    need = max(len(simulation.lines), simulation.roster.drivers * (1 / settings.present - 1))
    yield from (round(times * need) for times in TRIED)
    for times in IF_TOO_FEW:
        if not _is_enough(_best(years, settings), settings):
            yield ceil(times * need)
    for _ in range(REFINEMENTS):  # halve the wider of the gaps beside the best
        best = _best(years, settings).spares
        below = max((spares for spares in years if spares < best), default=best)
        above = min((spares for spares in years if spares > best), default=best)
        yield (best + (below if best - below >= above - best else above)) // 2


def _standby(simulation: Simulation) -> Iterator[Standby]:
    """For drivers who fall ill on the day: only someone who is waiting can take over on time."""
    problem = simulation.problem

    def shift_of(duty: DayDuty) -> tuple[Pool, str]:
        return problem.pool_of(duty), problem.kind_of(duty)

    starts: dict[tuple[Pool, str], list[list[int]]] = defaultdict(lambda: [[] for _ in range(7)])
    for duty in sorted(problem.week.duties, key=lambda duty: duty.start):
        if not duty.is_standby:
            starts[shift_of(duty)][duty.day].append(duty.start)
    calls = [Counter(map(shift_of, duties)) for duties in simulation.sudden.values()]
    for shift, days in starts.items():
        for day, own in enumerate(days):
            # One year has few Mondays, so days with as many such duties are counted together.
            alike = sorted(ill[shift] for n, ill in enumerate(calls) if len(days[n % 7]) == len(own))
            if needed := alike[ceil(STANDBY_SUFFICES * len(alike)) - 1]:
                start = own[int(EARLIEST * len(own))] // HALF_HOUR * HALF_HOUR // 60
                yield Standby.model_validate(
                    {"start": min(max(0, start), 24 * 60), "per_duty": 0, "least": min(needed, 1000)}
                    | {"day": problem.week.day_names[day], **shift[0]._asdict()}
                )

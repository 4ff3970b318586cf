"""The rules, applied to the days of one driver. Plain code: it shares nothing with the search.

The days are whole weeks, and the last is followed by the first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from math import ceil, inf
from typing import NamedTuple, Self, TypeVar

from ..rules.spec import DAY_SECONDS
from ..validation import faults
from .rules import HOUR, Contract, DailyRest, RosterRules, WeeklyRest, seconds
from .week import DayDuty, burdens_of, carried

Days = Sequence[DayDuty | None]
Value = TypeVar("Value")


ENDLESS = 9999  # a run that goes all the way round its cycle; a number, so that it can be stored


@dataclass(frozen=True, slots=True)
class RosterFault(faults.Fault):
    """It always has figures, and may have a place among the days."""

    value: float = 0
    limit: float = 0
    week: int | None = None
    day: int | None = None

    @classmethod
    def of(
        cls,
        rule: str,
        measure: str,
        value: float,
        limit: float,
        unit: str,
        week: int | None = None,
        day: int | None = None,
    ) -> Self:
        """With a text that is made from its figures."""

        def amount(figure: float) -> str:
            return in_hours(seconds(figure)) if unit == "h" else f"{figure:g}"

        found, side = "endless" if value == ENDLESS else amount(value), "least" if value < limit else "most"
        text = f"{measure}: {found}, and the {side} allowed is {amount(limit)}"
        if rule == "succession":
            text = f"{measure} is not allowed"
        return cls(rule, text, measure, value, limit, unit, week, day)


class Turn(NamedTuple):
    """A duty on the cycle's clock."""

    day: int
    on: int
    off: int
    rest: int  # before it
    last_spread: int  # of the duty before that rest


def in_hours(time: int) -> str:
    """Keeps odd seconds, so that a sentence never says that 11 h is less than 11 h."""
    whole, rest = divmod(abs(time), HOUR)
    return f"{'-' if time < 0 else ''}{whole} h" + (f" {round(rest / 60, 2):g} min" if rest else "")


def _timed(
    rule: str, measure: str, value: float, limit: int, week: int | None, day: int | None
) -> RosterFault:
    return RosterFault.of(rule, measure, value / HOUR, limit / HOUR, "h", week, day)


def rest_faults(days: Days, rules: RosterRules) -> Iterator[RosterFault]:
    worked = [
        (n, n * DAY_SECONDS + duty.start, n * DAY_SECONDS + duty.end) for n, duty in enumerate(days) if duty
    ]
    if not worked:
        return
    turns = [
        Turn(n, on, off, on - ended + len(days) * DAY_SECONDS * (last >= n), ended - began)
        for (last, began, ended), (n, on, off) in zip(worked[-1:] + worked, worked, strict=False)
    ]
    daily, weekly = rules.daily_rest, rules.weekly_rest
    yield from _daily_rest_faults(turns, daily)

    stretches = _stretches(turns, seconds(weekly.length), len(days) * DAY_SECONDS) if weekly else []
    if weekly and not stretches:
        longest = max(turns, key=lambda turn: turn.rest)
        limit = seconds(weekly.length)
        yield _timed("weekly_rest", "longest rest", longest.rest, limit, *divmod(longest.day, 7))
    for stretch, after in zip(stretches, stretches[1:] + stretches[:1], strict=True):
        assert weekly
        yield from _weekly_rest_faults(stretch, after[0], weekly)

    if weekly is None or daily.counted == "in_week":
        stretches = [list(week) for _, week in groupby(turns, lambda turn: turn.day // 7)]
    for stretch in stretches if daily.reduced is not None else ():
        reduced = [turn for turn in stretch if _is_reduced(turn, rules)]
        if len(reduced) > daily.reductions:
            place = divmod(reduced[daily.reductions].day, 7)
            yield RosterFault.of(
                "reduced_rests", "reduced daily rests", len(reduced), daily.reductions, "", *place
            )


def _daily_rest_faults(turns: list[Turn], rule: DailyRest) -> Iterator[RosterFault]:
    least, with_margin = rule.least, rule.least + rule.margin * 60
    for turn in turns:
        if turn.rest < least:
            yield _timed("daily_rest", "rest before the duty", turn.rest, least, *divmod(turn.day, 7))
        elif turn.rest < with_margin:
            measure = "rest before the duty, which needs a margin for lateness"
            yield _timed("rest_margin", measure, turn.rest, with_margin, *divmod(turn.day, 7))
        if rule.within_day and (left := DAY_SECONDS - (turn.off - turn.on)) < least:
            yield _timed(
                "rest_within_day", "rest within 24 h of the sign-on", left, least, *divmod(turn.day, 7)
            )


def _is_reduced(turn: Turn, rules: RosterRules) -> bool:
    """The rest before it, unless that grows into a weekly rest or, without those, a whole day."""
    daily = rules.daily_rest
    counted = turn.rest - daily.margin * 60
    if daily.within_day:
        counted = min(counted, DAY_SECONDS - turn.last_spread)
    long_rest = seconds(rules.weekly_rest.length) if rules.weekly_rest else DAY_SECONDS
    return daily.least <= counted < seconds(daily.length) and turn.rest < long_rest


def _stretches(turns: list[Turn], weekly_rest: int, cycle: int) -> list[list[Turn]]:
    """The duties from each full weekly rest to the next."""
    first = next((n for n, turn in enumerate(turns) if turn.rest >= weekly_rest), None)
    if first is None:
        return []
    next_lap = [turn._replace(on=turn.on + cycle, off=turn.off + cycle) for turn in turns[:first]]
    stretches: list[list[Turn]] = []
    for turn in turns[first:] + next_lap:
        if turn.rest >= weekly_rest:
            stretches.append([])
        stretches[-1].append(turn)
    return stretches


def _weekly_rest_faults(stretch: list[Turn], following: Turn, rule: WeeklyRest) -> Iterator[RosterFault]:
    due, began, ended = seconds(rule.due_after), stretch[0].on, stretch[-1].off
    if ended - began <= due:
        return
    least = inf if rule.reduced is None else seconds(rule.reduced)
    reduced = [
        turn.rest
        for turn in stretch[1:]
        if turn.rest >= least and turn.on - turn.rest - began <= due and ended - turn.on <= due
    ]
    if not reduced:
        place = divmod(stretch[-1].day, 7)
        yield _timed("weekly_rest_due", "time since the last full weekly rest", ended - began, due, *place)
    elif rule.repaid and following.rest < (owed := 2 * seconds(rule.length) - max(reduced)):
        measure = "weekly rest that repays a reduced one"
        yield _timed("weekly_rest_repaid", measure, following.rest, owed, *divmod(following.day, 7))


def hours_faults(
    days: Days, rules: RosterRules, contract: Contract, turn: int | None = None
) -> Iterator[RosterFault]:
    weeks = [[duty for duty in days[first : first + 7] if duty] for first in range(0, len(days), 7)]
    work, driving = (_in_lawful_weeks(days, amount, turn) for amount in ("work", "at_the_wheel"))
    totals, one = rules.totals, "week" if turn is None else "calendar week"
    for n, week in enumerate(weeks):
        if len(week) > contract.max_duties:
            yield RosterFault.of("week_duties", "duties in the week", len(week), contract.max_duties, "", n)
        for rule, measure, value, limit in (
            ("week_work", "work in the week", sum(duty.work for duty in week), contract.max_work),
            ("lawful_week_work", f"work in the {one}, by law", work[n], totals.week_work),
            ("week_driving", f"driving in the {one}", driving[n], totals.week_driving),
            (
                "fortnight_work",
                f"work in this {one} and the last",
                work[n - 1] + work[n],
                totals.fortnight_work,
            ),
            (
                "fortnight_driving",
                f"driving in this {one} and the last",
                driving[n - 1] + driving[n],
                totals.fortnight_driving,
            ),
        ):
            if limit is not None and value > seconds(limit):
                yield _timed(rule, measure, value, seconds(limit), n, None)


def _in_lawful_weeks(days: Days, amount: str, turn: int | None) -> list[int]:
    """For each of the roster's weeks, the sum in the law's week that has most of its days."""
    sums = [0] * (len(days) // 7)
    earlier = turn is not None and turn <= 3 * DAY_SECONDS
    for n, duty in enumerate(days):
        if duty:
            week, whole = n // 7 - earlier, getattr(duty, amount)
            after = carried(whole, duty, n % 7, turn)
            sums[week] += whole - after
            sums[(week + 1) % len(sums)] += after
    return sums


def average_faults(days: Days, rules: RosterRules, sunday: int) -> Iterator[RosterFault]:
    """What holds over each reference period, or else over the whole cycle. Only the worst period is named."""
    totals, sundays = rules.totals, rules.sundays
    if totals.average_work is not None:
        work = [sum(duty.work for duty in days[n : n + 7] if duty) for n in range(0, len(days), 7)]
        weeks, limit = totals.average_weeks or len(work), seconds(totals.average_work)
        most, first = _heaviest(work, weeks)
        if most > limit * weeks:
            measure = "average work a week" + (
                f" in the {weeks} weeks from it" if totals.average_weeks else ""
            )
            week = first if totals.average_weeks else None
            yield _timed("average_work", measure, ceil(most / weeks), limit, week, None)
    if sundays.min_share_off:
        worked = sundays_worked(days, rules, sunday)
        weeks = sundays.share_weeks or len(worked)
        most, first = _heaviest(worked, weeks)
        if weeks - most < (owed := sundays.owed(weeks)):
            measure = (
                f"Sundays off in the {weeks} weeks from it"
                if sundays.share_weeks
                else "Sundays off in the cycle"
            )
            yield RosterFault.of(
                "sundays_off", measure, weeks - most, owed, "", first if sundays.share_weeks else None
            )


def _heaviest(cycle: Sequence[int], weeks: int) -> tuple[int, int]:
    """The greatest sum of so many weeks in a row, going round as often as it takes, and its first week."""
    laps, more = divmod(weeks, len(cycle))
    sums = [0, *accumulate([*cycle, *cycle[:more]])]
    first = max(range(len(cycle)), key=lambda n: sums[n + more] - sums[n])
    return laps * sum(cycle) + sums[first + more] - sums[first], first


def sundays_worked(days: Days, rules: RosterRules, sunday: int) -> list[bool]:
    """For each week. Where the rules name Sunday's hours, a duty of any day that reaches into them counts."""
    if rules.sundays.begins is None:
        return [bool(duty) for duty in days[sunday::7]]
    worked, opens = [False] * (len(days) // 7), sunday * DAY_SECONDS + seconds(rules.sundays.begins)
    for n, duty in enumerate(days):
        if duty:
            on, off = n * DAY_SECONDS + duty.start - opens, n * DAY_SECONDS + duty.end - opens
            week = (on - DAY_SECONDS) // (
                7 * DAY_SECONDS
            ) + 1  # of the first Sunday that ends after the sign-on
            worked[week % len(worked)] |= off > week * 7 * DAY_SECONDS
    return worked


def sunday_faults(days: Days, rules: RosterRules, sunday: int) -> Iterator[RosterFault]:
    if limit := rules.sundays.max_in_a_row:
        for works, last, length in _runs(sundays_worked(days, rules, sunday)):
            if works and length > limit:
                yield RosterFault.of(
                    "sundays_in_a_row", "Sundays worked in a row", length, limit, "", last, sunday
                )


def hard_run_faults(days: Days, rules: RosterRules) -> Iterator[RosterFault]:
    hard = rules.hard_duties
    for burden, most in (("early", hard.max_early_run), ("long", hard.max_long_run)):
        marks = [bool(duty and getattr(burdens_of(duty, hard), burden)) for duty in days] if most else []
        for is_hard, last, length in _runs(marks) if marks else ():
            if is_hard:
                yield from _run_faults(f"{burden}_run", f"very {burden} duties", last, length, None, most)


def pattern_faults(days: Days, rules: RosterRules) -> Iterator[RosterFault]:
    yield from hard_run_faults(days, rules)
    runs = rules.runs
    has_limits = runs.min_work or runs.max_work or runs.min_off or runs.max_off
    for works, last, length in _runs([bool(duty) for duty in days]) if has_limits else ():
        if works:
            yield from _run_faults("work_run", "working days", last, length, runs.min_work, runs.max_work)
        else:
            yield from _run_faults("off_run", "days off", last, length, runs.min_off, runs.max_off)
    if not rules.forbidden and not any(kind.min_run or kind.max_run for kind in rules.kinds):
        return
    kinds = [rules.kind_of(duty.start) if duty else None for duty in days]
    for kind, last, length in _runs(kinds):
        if kind:
            yield from _run_faults(
                "kind_run", f"{kind.name} duties", last, length, kind.min_run, kind.max_run
            )
    forbidden = {(pair.first, pair.then, pair.days_off) for pair in rules.forbidden}
    worked = [(n, kind.name) for n, kind in enumerate(kinds) if kind]
    for (earlier, first), (n, then) in zip(worked[-1:] + worked, worked, strict=False):
        off = (n - earlier - 1) % len(days)
        if (first, then, off) in forbidden:
            between = f" and {off} day{'s' * (off > 1)} off" if off else ""
            yield RosterFault.of("succession", f"{then} after {first}{between}", 1, 0, "", *divmod(n, 7))


def _run_faults(
    rule: str, what: str, last: int, length: int, least: int | None, most: int | None
) -> Iterator[RosterFault]:
    if least and length < least:
        yield RosterFault.of(f"min_{rule}", f"{what} in a row", length, least, "", *divmod(last, 7))
    if most and length > most:
        yield RosterFault.of(f"max_{rule}", f"{what} in a row", length, most, "", *divmod(last, 7))


def _runs(cycle: Sequence[Value]) -> Iterator[tuple[Value, int, int]]:
    """Each run of one value, with its last place and its length."""
    ends = [n for n, value in enumerate(cycle) if value is not cycle[(n + 1) % len(cycle)]]
    if not ends:
        yield cycle[0], len(cycle) - 1, ENDLESS
    for before, last in zip(ends[-1:] + ends, ends, strict=False):
        yield cycle[last], last, (last - before) % len(cycle)

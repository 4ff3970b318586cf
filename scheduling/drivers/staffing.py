"""Which sign-up staffs what is in force, on each date. A network has one sign-up at a time."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from operators_site.accounts.models import Operator
from scheduling.drivers.lineups import Lineup, Lineups
from scheduling.drivers.models import SignUp
from scheduling.engine.rosters.rollout import dates
from scheduling.models import Scenario
from scheduling.periods.in_force import InForce, Lines, Proposal, in_force_between, lines_of
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.models import IN_FORCE


class Running(NamedTuple):
    """What a sign-up staffs on one date."""

    lineup: Lineup
    is_special: bool = False  # the date does not run as its weekday
    is_approved: bool = True  # or else the duties are only the roster's own copy
    remark: str = ""
    problem: str = ""  # why no duties are known


class Networks:
    """Periods that share a line are one network, and so are the sign-ups of their rosters."""

    def __init__(self) -> None:
        self._lines = cache(lines_of)
        self.lineups = cache(lambda sign_up: Lineups(sign_up.roster))
        self.periods = cache(self._periods)

    def _periods(self, sign_up: SignUp) -> list[ServicePeriod]:
        """Its roster's, or for one made from single scenarios those that run their timetables."""
        if sign_up.roster.period:
            return [sign_up.roster.period]
        lineages = {scenario.lineage for scenario, _ in self.lineups(sign_up).sources.values()}
        kinds = DayKind.objects.filter(timetable__lineage__in=lineages).select_related("period")
        return list({kind.period for kind in kinds})

    def serves(self, sign_up: SignUp, period: ServicePeriod) -> bool:
        own = self.periods(sign_up)
        lines: Lines = set() if period in own else self._lines(period)
        return period in own or any(not lines.isdisjoint(self._lines(each)) for each in own)

    def are_one(self, one: SignUp, other: SignUp) -> bool:
        shares_a_line = (self.serves(one, period) for period in self.periods(other))
        return one.roster.lineage == other.roster.lineage or any(shares_a_line)


class Staffing:
    def __init__(
        self,
        operator: Operator,
        staffed_from: Mapping[SignUp, dt.date],
        span: tuple[dt.date, dt.date],
        favoured: SignUp | None,
        proposal: Proposal | None,
    ) -> None:
        """`staffed_from` has the first date on which each sign-up has drivers. `favoured` prevails anyway."""
        self.networks, self._staffed_from, self._favoured = Networks(), staffed_from, favoured
        self._approved, self._serves = cache(self._approved_of), cache(self.networks.serves)
        self._alike: dict[tuple[object, ...], Running] = {}
        self.running: dict[SignUp, dict[dt.date, Running]] = {sign_up: {} for sign_up in staffed_from}
        self.stand_ins: dict[tuple[SignUp, dt.date], SignUp] = {}  # who prevails over a sign-up
        self.unstaffed: dict[dt.date, list[InForce]] = defaultdict(list)
        in_force = in_force_between(operator, *span, proposal)
        for date in dates(*span):
            self._share_out(date, in_force[date])

    def _share_out(self, date: dt.date, answers: Sequence[InForce]) -> None:
        present = [
            sign_up
            for sign_up in self._staffed_from
            if max(sign_up.first_day, sign_up.roster.first_day or date) <= date <= sign_up.last_day
        ]
        shares, left = defaultdict(list), set(present)
        for answer in answers:
            if rivals := [each for each in present if self._serves(each, answer.period)]:
                shares[self._prevailing(rivals, date, answer.period)].append(answer)
                left -= set(rivals)
            else:
                self.unstaffed[date].append(answer)
        for sign_up, own in shares.items():
            key = sign_up, date.weekday(), *own
            if key not in self._alike or self._alike[key].problem:  # which names its date
                self._alike[key] = self._in_periods(sign_up, date, own)
            self.running[sign_up][date] = self._alike[key]
        for lineage in {sign_up.roster.lineage for sign_up in left}:
            sign_up = self._prevailing([each for each in left if each.roster.lineage == lineage], date, None)
            self.running[sign_up][date] = self._in_no_period(sign_up, date)

    def _prevailing(self, rivals: Sequence[SignUp], date: dt.date, period: ServicePeriod | None) -> SignUp:
        """A sign-up takes over from another only once it has drivers."""

        def rank(sign_up: SignUp) -> tuple[object, ...]:
            roster, has_drivers = sign_up.roster, self._staffed_from[sign_up] <= date
            is_own = roster.period == period
            since = roster.approved_at or roster.created_at
            return sign_up == self._favoured, has_drivers, is_own, roster.is_in_force_on(date), since

        best = max(rivals, key=rank) if rivals[1:] else rivals[0]
        self.stand_ins |= {(other, date): best for other in rivals if other != best}
        return best

    def _in_periods(self, sign_up: SignUp, date: dt.date, answers: Sequence[InForce]) -> Running:
        first = next((answer for answer in answers if answer.kind), answers[0])
        kind, roster = first.kind, sign_up.roster
        if not kind:
            ran = any(date.weekday() in each.weekdays for each in first.period.kinds.all())
            remark = ": ".join(filter(None, (first.occasion, "No service"))) if ran or first.occasion else ""
            return Running(Lineup(None), is_special=True, remark=remark)
        is_special = date.weekday() not in kind.weekdays
        weekday = next(iter(kind.weekdays), None) if is_special else date.weekday()
        remarks = [first.period.name] if first.period not in self.networks.periods(sign_up) else []
        remarks += [first.occasion, f"Runs as {kind}"] if is_special else []
        running = self._running(sign_up, weekday, [each.scenario for each in answers if each.scenario])
        if running.lineup == Lineup(None):
            problem = f"{date:%d %b %Y} runs as “{kind}”, which has no approved schedule yet."
            running = running._replace(problem=problem)
        elif not roster.sources:  # its duties came from no scenario, so nothing else is known of them
            running = running._replace(is_approved=True)
        return running._replace(is_special=is_special, remark=": ".join(filter(None, remarks)))

    def _in_no_period(self, sign_up: SignUp, date: dt.date) -> Running:
        source = self.networks.lineups(sign_up).sources.get(date.weekday())
        approved = self._approved(source[0]) if source else []
        running = self._running(sign_up, date.weekday(), [s for s in approved if s.is_in_force_on(date)])
        return running if source else running._replace(is_approved=True)

    def _approved_of(self, source: Scenario) -> list[Scenario]:
        return list(Scenario.objects.filter(IN_FORCE, lineage=source.lineage).defer(*Scenario.BULKY))

    def _running(self, sign_up: SignUp, weekday: int | None, scenarios: Sequence[Scenario]) -> Running:
        """A draft roster of draft schedules is looked at with those."""
        lineups = self.networks.lineups(sign_up)
        source = None if weekday is None else lineups.sources.get(weekday)
        if not scenarios or (source and not source[0].is_final and not sign_up.roster.is_final):
            return Running(Lineup(weekday), is_approved=False)
        return Running(lineups.of(weekday, scenarios))

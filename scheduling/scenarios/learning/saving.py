"""From imported duties to a rule set and a network. Pages and the API share it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from django.contrib.auth.models import User
from django.db import transaction

from scheduling.engine import Rules, Settings, SolveError
from scheduling.engine.inputs.network import DEPOT_PREFIX
from scheduling.engine.inputs.operation import listed
from scheduling.engine.learning import Choices, Learnt, learn_rules
from scheduling.models import Origin, Scenario
from scheduling.rulesets.forms import free_name
from scheduling.rulesets.models import RuleSet
from scheduling.rulesets.titles import title_of
from scheduling.scenarios import baselines, jobs, store
from scheduling.scenarios.duty_import import JUDGING
from timetables.cities import prefix_of
from timetables.models import Depot, Stop, TravelTime

BATCH = 500
DEFAULT_NAME = "Our agreement"
CHOSEN = ("relief_places", "break_places", "return_to_start", "quotas_as_shares")  # besides the figures


def learner(source: Scenario, base: Rules) -> Callable[[Choices], Learnt]:
    """Loads the scenario once, for any number of tries. Both raise SolveError."""
    if source.origin != Origin.IMPORTED or not source.has_schedule:
        raise SolveError("Rules are learnt from imported duties, and this scenario has none.")
    problem = replace(store.load_problem(source), rules=base.model_copy(update={"name": title_of(base)}))
    return partial(learn_rules, problem, store.load_schedule(source))


def save(source: Scenario, learnt: Learnt, name: str, user: User, *, beyond_statute: bool) -> Scenario:
    """Add the rule set, update the network, and queue a copy of the duties that is judged under both.

    Raises SolveError if a figure is looser than the statute's, unless `beyond_statute` allows that.
    """
    if learnt.beyond_statute and not beyond_statute:
        titles = listed(f"“{finding.title}”" for finding in learnt.beyond_statute)
        raise SolveError(f"You set {titles} beyond the statute. Change that, or confirm that you mean it.")
    duties = baselines.duty_table(source, source.timetable)
    with transaction.atomic():
        rule_set = RuleSet(operator=source.operator, name=free_name(source.operator, name or DEFAULT_NAME))
        rule_set.rules = learnt.rules
        rule_set.save()
        _update_network(source, learnt)
        judged = store.create_scenario(
            source.timetable,
            replace(learnt.problem, rules=rule_set.rules),
            Settings(),
            name=f"{source.name[:120]}, under {rule_set}",
            user=user,
            origin=Origin.IMPORTED,
            parent=source,
            rule_set=rule_set,
            caution=source.caution,
        )
        baselines.attach(judged, duties)
        jobs.queue(judged, JUDGING)
    return judged


def _update_network(source: Scenario, learnt: Learnt) -> None:
    """Only where drivers may change and take breaks, and the travel times that the network lacks."""
    operator, problem = source.operator, learnt.problem
    prefix = prefix_of(source.timetable.options.get("city"))

    def code(place: str) -> str:
        return place if place.startswith(DEPOT_PREFIX) else prefix + place

    on_the_way = {stop.id for stop in problem.network.stops if stop.mid_trip_relief}
    allowed = {place.id: place.allowed for place in learnt.relief_places} | dict.fromkeys(on_the_way, True)
    for_breaks = {place.id: place.allowed for place in learnt.break_places}
    known = {stop.code: stop for stop in Stop.objects.for_operator(operator)}
    for place, relief in allowed.items():
        stop = known.get(code(place)) or Stop(
            operator=operator, code=code(place), name=problem.name_of(place)
        )
        mid_trip = relief and (stop.mid_trip_relief or place in on_the_way)
        wanted = relief, mid_trip, for_breaks.get(place, stop.break_facilities)
        if (stop.relief, stop.mid_trip_relief, stop.break_facilities) != wanted:
            stop.relief, stop.mid_trip_relief, stop.break_facilities = wanted
            stop.save()

    depots = {depot.place for depot in Depot.objects.for_operator(operator)}
    times = (
        TravelTime(
            operator=operator, origin=code(r.origin), destination=code(r.destination), minutes=r.minutes
        )
        for r in learnt.new_travel_times
        if all(end in depots or not end.startswith(DEPOT_PREFIX) for end in (r.origin, r.destination))
    )
    TravelTime.objects.bulk_create(times, BATCH, ignore_conflicts=True)

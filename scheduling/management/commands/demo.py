"""A fictional operator to try Dutyline on."""

import secrets
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from operators_site.accounts.models import Membership, Operator, Role
from operators_site.startup import open_database
from scheduling import engine
from scheduling.demo import staff, week
from scheduling.demo.duties import own_duties
from scheduling.demo.files import demo_files
from scheduling.demo.generator import DEMO_CITY, WEEKEND, demo_city, demo_weekend
from scheduling.demo.observed import observed_weeks
from scheduling.demo.prices import PRICES, with_sites
from scheduling.engine import Problem, Settings, SolveError
from scheduling.engine.rules.presets import PRESETS
from scheduling.engine.settings.blocks import BlockSettings
from scheduling.importing.baseline import import_baseline
from scheduling.models import Origin
from scheduling.periods.models import ServicePeriod
from scheduling.plans.models import Conflict
from scheduling.prices.models import set_prices
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import baselines, jobs, launching, store
from scheduling.scenarios.duty_import import JUDGING
from scheduling.scenarios.punctuality.choice import RunningChoice
from timetables.importing.network_file import save_network
from timetables.models import ObservedSet, Timetable
from timetables.observed import save_observed
from timetables.readers import Call, LineRecord, Rows, StopRecord, TimetableData, TripRecord, read_duties
from timetables.store import load_timetable, save_timetable

SLUG = USERNAME = "demo"
LOGINS = {USERNAME: Role.ADMIN, staff.DISPATCHER: Role.DISPATCHER, staff.DRIVER: Role.DRIVER}
TIMETABLE = "Weekday (fictional)"
OBSERVED = "Two weeks in March (fictional)"
DIESEL = BlockSettings(electric="where_required")
SCENARIOS = {
    "No vehicle changes": Settings(method="no_changes", vehicles=DIESEL),
    "Kept blocks, diesel": Settings(punctuality="balanced", vehicles=DIESEL),
    "New blocks, diesel": Settings(blocks="build", punctuality="balanced", vehicles=DIESEL),
    "New blocks, electric": Settings(blocks="build", punctuality="balanced"),
}
OWN_DUTIES = "Our own duties (fictional)"
OWN_RULES = "poland"  # a statute for learning to begin from
ROSTERED = "Kept blocks, diesel"

Wanted = list[tuple[Timetable, str, Settings]]


def timetable_data(city: Problem) -> TimetableData:
    patterns: dict[tuple[Call, ...], int] = {}
    trips = []
    for trip in city.trips:
        calls = tuple(Call(stop, time - trip.start, time - trip.start) for stop, time in trip.calls)
        trips.append(
            TripRecord(
                *(trip.id, trip.line, trip.mode, trip.block_id, trip.start, trip.end),
                *(trip.origin, trip.destination, trip.km),
                pattern=patterns.setdefault(calls, len(patterns)) if calls else None,
            )
        )
    return TimetableData(
        source="table",
        trips=tuple(trips),
        stops={stop.id: StopRecord(stop.id, stop.name, stop.lat, stop.lon) for stop in city.stops},
        lines={trip.line: LineRecord(trip.line, trip.line, trip.mode) for trip in city.trips},
        patterns=tuple(patterns),
    )


def missing_scenarios(weekday: Timetable, weekend: list[Timetable], time_limit: float) -> Wanted:
    days = zip(WEEKEND, weekend, strict=True)
    wanted = [(timetable, f"{day}: {ROSTERED}", SCENARIOS[ROSTERED]) for day, timetable in days]
    return [
        (timetable, name, settings.model_copy(update={"time_limit": time_limit}))
        for timetable, name, settings in [*((weekday, *pair) for pair in SCENARIOS.items()), *wanted]
        if not timetable.scenarios.filter(name=name).exists()
    ]


class Command(BaseCommand):
    help = (
        "Load a fictional city with its duties, solved scenarios, a roster and drivers, and print logins. "
        "Run again, it keeps the data and gives the logins new passwords."
    )
    requires_system_checks = []  # they import every page, which only the web server needs

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--time-limit", type=float, default=10, help="seconds for each scenario (10)")
        parser.add_argument(
            "--background", action="store_true", help="only queue the solves, for the server's workers"
        )
        parser.add_argument(
            "--files", type=Path, metavar="DIR", help="only write the city's files, for the tutorial"
        )

    def handle(self, *args: Any, time_limit: float, verbosity: int, **options: Any) -> None:
        if folder := options.get("files"):
            self._write_files(Path(folder))
            return
        if not 0 < time_limit <= 3600:
            raise CommandError("The time limit must be above 0 and at most 3600 seconds.")
        open_database(migrate=True)
        with transaction.atomic():
            operator = self._operator()
            user, *others = (self._user(operator, name, role) for name, role in LOGINS.items())
            weekend = self._weekend(operator, user)  # first, as pages offer the newest timetable
            timetable = self._timetable(operator, user)
            period = week.period_of([timetable, *weekend], user)
            if not ObservedSet.objects.for_operator(operator).filter(name=OBSERVED).exists():
                save_observed(operator, OBSERVED, Rows(observed_weeks(load_timetable(timetable).trips)), user)
        self.say = self.stdout.write if verbosity else lambda text: None
        background = options.get("background", False)
        if not timetable.scenarios.filter(name=OWN_DUTIES).exists():
            self._own_duties(timetable, user, background=background)
        self._scenarios(
            period, missing_scenarios(timetable, weekend, time_limit), user, background=background
        )
        if week.lacks_roster(period):
            self._roster(period, user, time_limit, background=background)
        if staff.lacks_drivers(period) and period.rosters.filter(revision__gt=0).exists():
            try:
                self.say(f"{staff.add_drivers(period, user)} fictional drivers have signed up.")
            except Conflict as error:
                self.say(f"No drivers were added. {error}")
        for each in (user, *others):
            each.set_password(password := secrets.token_urlsafe(12))
            each.save(update_fields=["password"])
            opening = f"Log in to {operator}" if each == user else f"Or as a {LOGINS[each.username]}"
            self.stdout.write(f"\n{opening} with\n  username: {each.username}\n  password: {password}\n")
        if verbosity:
            self.stdout.write("Start it with: dutyline serve")

    def _write_files(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in demo_files(timezone.localdate()).items():
                (folder / name).write_bytes(content)
                self.stdout.write(str(folder / name))
        except OSError as error:
            raise CommandError(f"--files: cannot write to the folder {folder}: {error.strerror}.") from None

    def _operator(self) -> Operator:
        operator, _ = Operator.objects.get_or_create(slug=SLUG, defaults={"name": DEMO_CITY})
        if operator.name != DEMO_CITY:
            raise CommandError(f"The operator “{operator}” already has the short name {SLUG}.")
        return operator

    def _user(self, operator: Operator, name: str, role: Role) -> User:
        """Never takes over a real account, since its password is about to be printed."""
        user, is_new = User.objects.get_or_create(username=name)
        if is_new:
            Membership.objects.create(operator=operator, user=user, role=role)
        elif list(Membership.objects.filter(user=user).values_list("operator", flat=True)) != [operator.pk]:
            raise CommandError(f"A user called {name} exists, and does not belong to the demo alone.")
        return user

    def _timetable(self, operator: Operator, user: User) -> Timetable:
        if timetable := Timetable.objects.for_operator(operator).filter(name=TIMETABLE).first():
            return timetable
        city = demo_city()
        timetable = save_timetable(operator, TIMETABLE, timetable_data(city), created_by=user)
        save_network(operator, with_sites(city.network).model_dump(mode="json"))
        set_prices(operator, PRICES)
        if not RuleSet.objects.for_operator(operator).exists():
            rule_set = RuleSet(operator=operator)
            rule_set.rules = PRESETS["standard"]
            rule_set.save()
        return timetable

    def _weekend(self, operator: Operator, user: User) -> list[Timetable]:
        known = Timetable.objects.for_operator(operator)
        return [
            known.filter(name=f"{day} (fictional)").first()
            or save_timetable(
                operator, f"{day} (fictional)", timetable_data(city), created_by=user, day_kind=day.lower()
            )
            for day, city in demo_weekend().items()
        ]

    def _own_duties(self, timetable: Timetable, user: User, *, background: bool) -> None:
        problem, duties = launching.problem_for(timetable, PRESETS[OWN_RULES]), own_duties(demo_city())
        own = None if background else import_baseline(problem, read_duties(duties, "duties.csv"))
        with transaction.atomic():
            scenario = store.create_scenario(
                timetable, problem, Settings(), name=OWN_DUTIES, user=user, origin=Origin.IMPORTED
            )
            if own is None:
                baselines.attach(scenario, duties, "duties.csv")
                jobs.queue(scenario, JUDGING)
            else:
                store.save_schedule(scenario, own.problem, own.schedule)
                baselines.absorb(scenario, own.problem)

    def _scenarios(self, period: ServicePeriod, wanted: Wanted, user: User, *, background: bool) -> None:
        """Unless `background`, they are solved here, so that the first page already has something to show."""
        if wanted and not background:
            self.say("Preparing the solver. The first time, compiling it takes a few minutes.")
            engine.warm_up()
        fitting = RunningChoice(fitting=True)
        problems = {
            day: fitting.apply(day, launching.problem_for(day, PRESETS["standard"]), later=background)
            for day in {timetable for timetable, _, _ in wanted}
        }
        for timetable, name, settings in wanted:
            problem, running = problems[timetable]
            result = None if background else engine.solve(problem, settings)
            origin = Origin.COMPUTED if settings.method == "no_changes" else Origin.SOLVED
            with transaction.atomic():
                scenario = store.create_scenario(
                    timetable, problem, settings, name=name, user=user, origin=origin, running_data=running
                )
                if name.endswith(ROSTERED):
                    week.choose(period, scenario)
                if result is None:
                    jobs.launch(scenario)
                else:
                    store.save_result(scenario, problem, result)
                    self.say(f"{name}: {result.kpis['vehicles']} vehicles, {result.kpis['duties']} duties")

    def _roster(self, period: ServicePeriod, user: User, time_limit: float, *, background: bool) -> None:
        if background:
            week.queue_roster(period, time_limit)
            return
        try:
            roster = week.solve_roster(period, user, time_limit)
            self.say(f"{roster}: {roster.kpis['drivers']} drivers")
        except SolveError as error:
            self.say(f"No roster was made. {error}")

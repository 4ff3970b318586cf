"""What approval means for a scenario. The steps themselves are those of every plan."""

import datetime as dt

from scheduling.models import Scenario
from scheduling.plans.approval import Step as Step
from scheduling.plans.approval import approve as approve
from scheduling.plans.approval import obstacle as obstacle
from scheduling.plans.approval import own_obstacle, put_in_force
from scheduling.plans.approval import send_back as send_back
from scheduling.plans.approval import submit as submit
from scheduling.plans.models import IN_FORCE, State
from scheduling.scenarios.recheck import faults_today
from scheduling.scenarios.uses import periods
from timetables.models import Timetable
from timetables.revising import append_revisions


def approved_on(timetable: Timetable, date: dt.date) -> Scenario | None:
    history = Scenario.objects.filter(IN_FORCE, lineage=timetable.lineage)
    return next((scenario for scenario in history if scenario.is_in_force_on(date)), None)


def approved_of(timetable: Timetable) -> Scenario | None:
    """The schedule that was approved last, which all revisions of a timetable share."""
    return Scenario.objects.filter(lineage=timetable.lineage, state=State.APPROVED).first()


@own_obstacle.register
def _fails_today(scenario: Scenario) -> str:
    faults = faults_today(scenario)
    return f"An earlier release passed it, but today's checks do not. {faults[0].message}" if faults else ""


@put_in_force.register
def _put_in_force(scenario: Scenario) -> None:
    timetable = scenario.timetable
    if earlier := scenario.timetable_replaced():
        append_revisions(earlier, timetable)
    scenario.lineage = timetable.lineage
    joined = Scenario.objects.filter(timetable__lineage=timetable.lineage).exclude(lineage=timetable.lineage)
    joined.update(lineage=timetable.lineage, last_day=None)  # its earlier dates are the other timetable's
    periods().forget_choices(timetable)

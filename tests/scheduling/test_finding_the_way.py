import re

from django.urls import reverse

from scheduling.engine.rules.presets import PRESETS
from scheduling.models import Scenario
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import launching, store
from tests.scheduling.drivers.town import Town


def test_the_way_from_a_scenario_to_its_period_and_the_next_form(admin, admin_client):
    town = Town(admin, days=7)
    scenario = Scenario.objects.get(timetable=town.weekdays.timetable)
    page = admin_client.get(scenario.get_absolute_url()).text
    assert f'<a href="{town.period.get_absolute_url()}">Winter</a>' in page
    menu = re.findall(r">(\w+)</a>", page.split('aria-label="Main"')[1].split("</nav>")[0])
    assert menu[:7] == ["Timetables", "Network", "Rules", "Periods", "Scenarios", "Rosters", "Drivers"]

    def offered():
        return admin_client.get(reverse("scheduling:scenario_create")).context["form"]["rules"].value()

    name, rules = list(PRESETS.items())[-1]
    problem = launching.problem_for(scenario.timetable, launching.with_prices(rules, {"duty": 77}, 99))
    store.create_scenario(scenario.timetable, problem, scenario.settings, name="Last", user=admin)
    assert offered() == f"preset:{name}"
    ours = RuleSet.objects.create(operator=town.operator, name="Ours")
    assert offered() == str(ours.pk)

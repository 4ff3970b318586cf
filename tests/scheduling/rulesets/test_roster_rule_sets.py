import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.engine.rosters import ROSTER_PRESETS
from scheduling.engine.rosters.amendments import ROSTER_EDITIONS
from scheduling.rulesets.models import RosterRuleSet, RuleSet
from tests.timetables.helpers import form_values


@pytest.mark.parametrize("name", ROSTER_PRESETS)
def test_a_preset_is_shown_and_copied_unchanged(planner_client, name):
    assert "Daily rest" in planner_client.get(reverse("roster_rules:preset"), {"preset": name}).text
    address = f"{reverse('roster_rules:create')}?preset={name}"
    page = re.sub(r"<template.*?</template>", "", planner_client.get(address).text, flags=re.DOTALL)
    assert planner_client.post(address, dict(form_values(page).lists())).status_code == 302
    copy = RosterRuleSet.objects.get().rules
    assert copy.model_copy(update={"name": name}) == ROSTER_PRESETS[name]


def test_a_file_comes_back_as_it_went_and_is_no_duty_rule_set(planner_client):
    exported = planner_client.get(reverse("roster_rules:preset_export"), {"preset": "poland"}).content
    for routes in ("roster_rules", "rulesets"):
        page = planner_client.post(
            reverse(f"{routes}:import"), {"file": SimpleUploadedFile("r.json", exported)}
        )
    assert RosterRuleSet.objects.get().rules == ROSTER_PRESETS["poland"]
    assert not RuleSet.objects.exists() and "daily_rest" in page.text


def test_the_api_checks_roster_rules(token_client):
    address = reverse("api:roster-rule-set-list")
    made = token_client.post(
        address, {"name": "Ours", "rules": {"daily_rest": {"length": 12}}}, format="json"
    )
    assert made.json()["rules"]["daily_rest"]["length"] == 12
    refused = token_client.post(
        address, {"name": "No", "rules": {"daily_rest": {"length": 99}}}, format="json"
    )
    assert refused.status_code == 400 and "daily_rest.length" in refused.text


EARLIER_GERMANY = (
    "FPersV section 1, for lines up to 50 km: the rests and driving times of Regulation 561/2006. ArbZG: "
    "8 h a working day on average, which is 48 h a week, and 15 Sundays off a year (section 11). The "
    "contracts, the pay and the kinds of duty are examples."
)


def test_a_stored_copy_keeps_its_meaning_and_is_marked_until_it_is_updated(planner_client, operator):
    data = {"source": EARLIER_GERMANY, "sundays": {"min_share_off": 0.4}, "totals": {"average_work": 46}}
    stored = RosterRuleSet.objects.create(operator=operator, name="Ours", data=data)
    assert stored.rules.sundays.begins is None and not stored.rules.daily_rest.within_day
    assert (
        "They lack Sundays off by the clock, and daily rest"
        in planner_client.get(stored.get_absolute_url()).text
    )

    address = f"{reverse('roster_rules:edit', args=[stored.pk])}?update"
    page = re.sub(r"<template.*?</template>", "", planner_client.get(address).text, flags=re.DOTALL)
    planner_client.post(address, dict(form_values(page).lists()))
    updated = RosterRuleSet.objects.get()
    sundays, totals = updated.rules.sundays, updated.rules.totals
    assert (sundays.begins, sundays.min_share_off, totals.average_work, totals.average_weeks) == (
        0,
        0.4,
        46,
        24,
    )
    assert updated.rules.overtime and not updated.outdated


def test_no_preset_of_today_is_outdated():
    assert not any(map(ROSTER_EDITIONS.earlier_edition, ROSTER_PRESETS.values()))

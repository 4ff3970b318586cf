import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.engine.rosters import ROSTER_PRESETS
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

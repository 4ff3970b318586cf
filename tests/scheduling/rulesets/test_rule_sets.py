"""Rule sets on the pages and over the API."""

import pytest
from django.urls import reverse

from scheduling.engine.rules.agreement import Rules
from scheduling.engine.rules.presets import PRESETS
from scheduling.rulesets.models import RuleSet
from scheduling.rulesets.titles import TITLES
from tests.scheduling.engine.test_amendments import stored_germany
from tests.timetables.helpers import file_of, form_values, submit

API = "/api/v1/rule-sets/"


def url(name, *args):
    return reverse(f"rulesets:{name}", args=args)


@pytest.fixture
def rule_set(operator):
    return RuleSet.objects.create(operator=operator, rules=Rules(name="Ours"))


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_shown_and_copied_unchanged(planner_client, name):
    page = planner_client.get(url("preset"), {"preset": name}).text
    assert "Longest duty" in page and f"<h1>{TITLES[name]} " in page
    assert f'?preset={name}">{TITLES[name]}</a>' in planner_client.get(url("list")).text
    submit(planner_client, f"{url('create')}?preset={name}", name=name)
    assert RuleSet.objects.get().rules == PRESETS[name]


def test_an_edit_is_saved_and_summarised(planner_client, rule_set):
    page = submit(planner_client, url("edit", rule_set.pk), **{"limits.max_driving": "510", "splits": "on"})
    assert "driving up to 8 h 30 min, split duties" in page.text
    assert "From 6 h of spread: breaks of 30 min in total." in page.text
    assert RuleSet.objects.get().rules.splits.min_gap == 120


def test_a_copy_of_an_earlier_preset_says_so_and_changes_only_when_saved(planner_client, operator):
    old = RuleSet.objects.create(operator=operator, rules=stored_germany(name="Ours", max_drivers=40))
    assert "Outdated" in planner_client.get(url("list")).text
    assert "They lack Regulation 561/2006" in planner_client.get(url("detail", old.pk)).text
    planner_client.get(f"{url('edit', old.pk)}?update")
    assert RuleSet.objects.get().rules.long_routes is None

    page = submit(planner_client, f"{url('edit', old.pk)}?update")
    assert "They lack" not in page.text
    rules = RuleSet.objects.get().rules
    assert (rules.long_routes, rules.max_drivers) == (PRESETS["germany"].long_routes, 40)


def test_a_name_is_used_once(planner_client, rule_set):
    assert "has this name already" in submit(planner_client, url("create"), name="Ours").text


def test_two_editors_do_not_overwrite_each_other_unawares(planner_client, admin_client, rule_set):
    address = url("edit", rule_set.pk)
    opened = dict(form_values(planner_client.get(address).text).lists())
    submit(admin_client, address, max_drivers="90")
    warned = planner_client.post(address, opened)
    assert "Someone else saved" in warned.text
    assert RuleSet.objects.get().rules.max_drivers == 90
    planner_client.post(address, dict(form_values(warned.text).lists()))
    assert RuleSet.objects.get().rules.max_drivers is None


def test_an_exported_file_imports_beside_its_original(planner_client, operator):
    rules = list(PRESETS.values())[-1]
    original = RuleSet.objects.create(operator=operator, rules=rules)
    planner_client.post(
        url("import"), {"file": file_of(planner_client.get(url("export", original.pk)).content)}
    )
    assert RuleSet.objects.get(name=f"{rules.name} (2)").data == original.data


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"limits": {"max_sprad": 5}}', "limits.max_sprad"),
        (b'{\n"limits": }', "row 2"),
        (b'{"source": "\\u0000"}', "r.json"),
        (b" " * 1_000_001, "too large"),
    ],
    ids=["misspelt", "not json", "null", "large"],
)
def test_a_bad_file_is_explained(planner_client, content, words):
    assert words in planner_client.post(url("import"), {"file": file_of(content, "r.json")}).text
    assert not RuleSet.objects.exists()


def test_viewers_only_read_and_outsiders_see_nothing(viewer_client, outsider_client, rule_set):
    for name in ("detail", "export"):
        assert [c.get(url(name, rule_set.pk)).status_code for c in (viewer_client, outsider_client)] == [
            200,
            404,
        ]
    for name in ("edit", "delete"):
        assert [c.post(url(name, rule_set.pk)).status_code for c in (viewer_client, outsider_client)] == [
            403,
            404,
        ]
    assert outsider_client.get(url("create"), {"copy": rule_set.pk}).status_code == 404
    assert "Ours" not in outsider_client.get(url("list")).text


def test_the_api_copies_a_preset_and_replaces_rules(token_client):
    preset = token_client.get(f"{API}presets/").json()[1]
    made = token_client.post(API, {"name": "Ours", "preset": preset["name"]}).json()
    assert made["rules"] == preset["rules"] | {"name": "Ours"}
    address = f"{API}{made['id']}/"
    assert token_client.patch(address, {"name": "New"}).json()["rules"] == preset["rules"] | {"name": "New"}
    assert token_client.patch(address, {"rules": {"max_drivers": 5}}).status_code == 200
    assert RuleSet.objects.get().rules == Rules(name="New", max_drivers=5)
    assert token_client.post(API, {"name": "New"}).status_code == 400


@pytest.mark.parametrize("rules", [{"limits": {"max_gap": False}}, {"limts": {}}, {"source": "\0"}, []])
def test_the_api_refuses_bad_rules(token_client, rules):
    response = token_client.post(API, {"name": "Ours", "rules": rules})
    assert (response.status_code, list(response.json())) == (400, ["rules"])

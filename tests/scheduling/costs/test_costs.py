"""The tiny timetable has one vehicle and 80 km. Its two duties pay 280 min; joined, they pay 310."""

import pytest
from django.urls import reverse

from scheduling.costs import comparison, years
from scheduling.costs.statement import Statement
from scheduling.engine import Settings
from scheduling.engine.results.money import DayUse, FleetUse, costs_of, use_of
from scheduling.engine.rosters import Group, Roster, RosterRules
from scheduling.models import Origin, Scenario
from scheduling.periods.models import DayKind
from scheduling.prices.models import prices_of, set_prices
from scheduling.rosters import launching as rosters
from scheduling.scenarios import store
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.rosters.helpers import solved_period
from tests.scheduling.scenarios.helpers import (
    JOINED,
    UNCOVERED,
    launch_data,
    make_scenario,
    make_timetable,
    url,
)
from timetables.models import VehicleType

WEEKS = 365 / 7


def cost(client, plan, word, **query):
    response = client.get(reverse(f"api:{word}-cost", args=[plan.pk]), query)
    assert response.status_code == 200, response.text
    return response.json()


def parts(found, span="day"):
    return {part["part"]: part[span] for part in found["parts"]}


def roster_for(period, user):
    """Three drivers, each paid a guarantee of 40 h."""
    duties = rosters.duties_of_period(period)
    first, second = sorted({duty.id for duty in duties.week.duties})
    weeks = [(first,) * 5 + ("", ""), ("", "") + (second,) * 5, (second, second, "", "", "", first, first)]
    lines = Roster(tuple(Group(str(n), (week,)) for n, week in enumerate(weeks)))
    return rosters.save_baseline(duties, RosterRules(), lines, user=user, name="Ours")


def test_without_prices_no_sum_is_shown(operator, planner, planner_client, token_client):
    scenario = make_scenario(make_timetable(operator), planner)
    page = planner_client.get(reverse("costs:scenario", args=[scenario.pk])).text
    assert "1,217 paid hours" in page
    assert "In all" not in page
    assert "Cost a day" not in planner_client.get(scenario.get_absolute_url()).text
    found = cost(token_client, scenario, "scenario")
    assert (found["currency"], found["year"], set(parts(found).values())) == (None, None, {None})


def test_a_scenario_costs_its_hours_vehicles_and_kilometres(
    operator, planner, planner_client, token_client, prices
):
    scenario = make_scenario(make_timetable(operator), planner)
    found = cost(token_client, scenario, "scenario")
    assert parts(found) == pytest.approx({"drivers": 140 + 80, "vehicles": 100, "running": 40, "energy": 0})
    assert found["year"] == pytest.approx(360 * 5 * WEEKS)
    assert cost(token_client, scenario, "scenario", days=100)["year"] == pytest.approx(36_000)
    assert "36,000" in planner_client.get(reverse("costs:scenario", args=[scenario.pk]), {"days": 100}).text
    overview = planner_client.get(scenario.get_absolute_url()).text
    assert overview.index("Cost a day (EUR)") < overview.index(">Score<")


def test_a_scenario_of_an_earlier_release_is_costed_too(operator, planner, token_client, prices):
    scenario = make_scenario(make_timetable(operator), planner)
    del scenario.details["fleet_use"]
    scenario.row.update(details=scenario.details)
    assert cost(token_client, scenario, "scenario")["day"] == pytest.approx(360)


def test_what_has_no_price_is_left_out_and_named(operator, planner, token_client, prices):
    set_prices(operator, prices.model_copy(update={"vehicle_year": None}))
    found = cost(token_client, make_scenario(make_timetable(operator), planner), "scenario")
    assert (found["day"], found["parts"][1]["day"], found["parts"][1]["unpriced"]) == (260, None, "a vehicle")


def test_a_year_pays_for_the_largest_fleet_and_the_highest_peak(prices):
    def day(times, buses, peak):
        fleet = FleetUse(
            vehicles={"e": buses},
            km={"e": 10},
            kwh=30,
            tariff_kwh=20,
            tariff_bill=3,
            peak_bills={"yard": peak},
        )
        return DayUse(times, 0, 0, fleet)

    dear = prices.model_validate(dict(prices) | {"vehicle_types": [{"id": "e", "vehicle_year": 50_000}]})
    costs = costs_of(use_of([day(300, 4, 7), day(65, 2, 1), day(0, 9, 9)], 365), dear)
    assert costs.parts == pytest.approx(
        {"drivers": 0, "vehicles": 200_000, "running": 365 * 5, "energy": 365 * (3 + 10 * 0.2 + 7)}
    )


def test_a_period_pays_its_duties_until_it_has_a_roster(planner, planner_client, token_client, prices):
    period = solved_period(planner)
    assert cost(token_client, period, "period")["year"] == pytest.approx(360 * 365)
    roster = roster_for(period, planner)
    for plan, word in ((period, "period"), (roster, "roster")):
        found = cost(token_client, plan, word)
        assert found["roster"] == str(roster.pk)
        assert parts(found, "year")["drivers"] == pytest.approx(3 * (40 * 30 * WEEKS + prices.driver_year))
        assert (
            "guarantee and overtime included"
            in planner_client.get(reverse(f"costs:{word}", args=[plan.pk])).text
        )
        assert f"{found['year']:,.0f}" in planner_client.get(plan.get_absolute_url()).text


def test_a_roster_of_other_schedules_is_not_counted(planner, token_client, prices):
    period = solved_period(planner)
    roster = roster_for(period, planner)
    kind = period.kinds.first()
    DayKind.objects.filter(pk=kind.pk).update(chosen=make_scenario(kind.timetable, planner, JOINED))
    found = cost(token_client, period, "period")
    assert (found["roster"], "none is counted" in found["cautions"][0]) == (None, True)
    kind.chosen.delete()
    found = cost(token_client, roster, "roster")
    assert (found["year"], list(parts(found))) == (None, ["drivers"])


def test_a_period_with_an_unsolved_day_has_no_cost(operator, planner_client, token_client, prices):
    period = make_period(operator)
    assert token_client.get(reverse("api:period-cost", args=[period.pk])).status_code == 409
    assert "no cost is given" in planner_client.get(reverse("costs:period", args=[period.pk])).text


def with_baselines(user, origin, duties=JOINED):
    period = make_period(user.memberships.get().operator, {"Every day": list(range(7))})
    kind = period.kinds.get()
    make_scenario(kind.timetable, user, origin=origin, name="Today")
    period.kinds.update(chosen=make_scenario(kind.timetable, user, duties))
    return period, {"before": f"baseline:{period.pk}", "after": f"period:{period.pk}"}


def test_a_saving_against_the_planners_duties_says_where_it_comes_from(
    planner, viewer_client, token_client, prices
):
    _, sides = with_baselines(planner, Origin.IMPORTED)
    found = token_client.get(reverse("api:comparison"), sides).json()
    assert (found["difference"], found["is_saving"]) == (pytest.approx(-25 * 365), True)
    assert found["headline"] == "An estimated saving of EUR 9,125 a year (6.9%)"
    changes = next(row for row in found["drivers"] if row["key"] == "changes")
    assert (changes["before"], changes["after"], changes["verdict"]) == (0, 1, "loss")
    page = viewer_client.get(reverse("costs:compare"), sides).text
    for words in (
        found["headline"],
        "What passengers get",
        "Split duties",
        "a paid hour 30",
        "assumed running",
    ):
        assert words in page


def test_no_saving_is_claimed_against_a_computed_baseline_or_by_an_illegal_plan(
    planner, token_client, prices
):
    period, sides = with_baselines(planner, Origin.COMPUTED)
    found = token_client.get(reverse("api:comparison"), sides).json()
    assert (found["is_saving"], found["basis"]) == (False, "computed")
    assert found["headline"] == "EUR 9,125 a year (6.9%) less than a computed baseline"
    edited = store.copy_scenario(
        Scenario.objects.get(name="Today"), name="Copy", user=planner, origin=Origin.EDITED
    )
    pair = (years.year_of_scenario(scenario) for scenario in (edited, period.kinds.get().chosen))
    assert comparison.compare(*pair, prices).basis == "computed"

    found = token_client.get(
        reverse("api:comparison"), with_baselines(planner, Origin.IMPORTED, UNCOVERED)[1]
    ).json()
    assert (found["difference"] < 0, found["is_saving"], "saving" in found["headline"]) == (
        True,
        False,
        False,
    )


def test_no_saving_is_claimed_against_a_file_that_only_repeats_the_blocks(planner, token_client, prices):
    _, sides = with_baselines(planner, Origin.IMPORTED)
    Scenario.objects.filter(name="Today").update(caution="It only repeats the vehicle blocks.")
    assert token_client.get(reverse("api:comparison"), sides).status_code == 409
    pair = (Scenario.objects.get(name="Today"), Scenario.objects.exclude(name="Today").get())
    found = comparison.compare(*map(years.year_of_scenario, pair), prices)
    assert (found.difference < 0, found.is_saving, found.basis) == (True, False, "planned")


def test_a_comparison_warns_of_a_fleet_that_was_assumed_or_billed_otherwise(planner, prices):
    with_baselines(planner, Origin.IMPORTED)
    pair = (Scenario.objects.get(name="Today"), Scenario.objects.exclude(name="Today").get())

    def cautions():
        return " ".join(comparison.compare(*map(years.year_of_scenario, pair), prices).cautions())

    assert "planned here" not in cautions()
    for scenario in pair:
        scenario.details["fleet_use"]["kwh"] = 100
    assert "planned here" in cautions()
    assert "one scale" not in cautions()
    pair[1].details["fleet_use"] |= {"tariff_kwh": 100, "tariff_bill": 5}
    assert "energy is not on one scale" in cautions()


def test_a_scenario_names_the_drivers_whose_overhead_it_pays(operator, planner, prices):
    scenario = make_scenario(make_timetable(operator), planner)
    drivers = Statement(years.year_of_scenario(scenario, 5 * WEEKS), prices).lines[0]
    assert drivers.quantity.endswith(" 2 drivers")


def test_without_prices_the_comparison_is_in_hours_and_vehicles(planner, token_client):
    found = token_client.get(reverse("api:comparison"), with_baselines(planner, Origin.IMPORTED)[1]).json()
    assert found["headline"].startswith("183 more paid hours a year and as many vehicles")
    assert found["difference"] is None


def test_rosters_count_only_where_both_sides_have_one(planner, prices):
    staffed, bare = solved_period(planner), solved_period(planner)
    roster_for(staffed, planner)
    found = comparison.compare(years.year_of_period(staffed), years.year_of_period(bare), prices)
    assert (found.difference, found.has_rosters) == (0, False)
    roster_for(bare, planner)
    found = comparison.compare(years.year_of_period(staffed), years.year_of_period(bare), prices)
    assert next(row for row in found.drivers if row.key == "weekends_off_percent").after == pytest.approx(
        100 / 3
    )


def test_a_comparison_refuses_what_it_cannot_do(
    planner, token_client, planner_client, outsider_client, api_client_for, outsider
):
    period, sides = with_baselines(planner, Origin.IMPORTED)
    day = f"scenario:{period.kinds.get().chosen_id}"
    for changed, status in (
        ({"before": f"in-force:{period.pk}"}, 409),
        ({"before": day}, 409),
        ({"after": "x:y"}, 404),
    ):
        assert token_client.get(reverse("api:comparison"), sides | changed).status_code == status
    page = planner_client.get(reverse("costs:compare"), sides | {"before": f"in-force:{period.pk}"})
    assert "has no schedule for Every day" in page.text
    assert outsider_client.get(reverse("costs:compare"), sides).status_code == 404
    assert api_client_for(outsider).get(reverse("api:comparison"), sides).status_code == 404


def test_prices_are_set_checked_and_cleared_on_their_page(operator, planner_client, viewer_client):
    VehicleType.objects.create(operator=operator, name="Long")
    page = reverse("costs:prices")
    (_, (year, _)), *_ = planner_client.get(page).context["form"].by_type()
    data = {"currency": "SEK", "paid_hour": "350", year.name: "-1"}
    assert "greater than or equal to 0" in planner_client.post(page, data).text
    assert "greater than 0" in planner_client.post(page, {"currency": "SEK", "paid_hour": "0"}).text
    assert viewer_client.post(page, data | {year.name: "9"}).status_code == 403
    assert prices_of(operator) is None
    planner_client.post(page, data | {year.name: "900000"})
    kind = VehicleType.objects.get()
    kind.name = "Articulated"
    kind.save()
    assert [prices_of(operator).of_type(name, "vehicle_year") for name in ("Long", "Articulated", "")] == [
        9e5,
        9e5,
        None,
    ]
    planner_client.post(page, {"clear": "1"})
    assert prices_of(operator) is None


def test_prices_in_the_api(operator, token_client, api_client_for, outsider):
    def put(**prices):
        return token_client.put(
            reverse("api:prices"), {"prices": {"currency": "$", "paid_hour": 40} | prices}, format="json"
        )

    assert put(vehicle_year=-5).json() == {
        "prices": ["vehicle_year: Input should be greater than or equal to 0."]
    }
    assert "Not in your network: Gone" in put(vehicle_types=[{"id": "Gone", "km": 1}]).text
    assert put(km=2).json()["prices"]["km"] == 2
    assert api_client_for(outsider).get(reverse("api:prices")).json() == {"prices": None}


def test_least_money_derives_the_optimisers_prices(operator, planner_client, token_client, prices, run_jobs):
    timetable = make_timetable(operator)
    planner_client.post(url("scenario_create"), launch_data(timetable, aim="money", punctuality="cheapest"))
    run_jobs()
    scenario = Scenario.objects.get()
    weights, vehicles = scenario.rules.prices, scenario.settings.vehicles
    assert (weights.duty, weights.minute, weights.paid_minute) == (80, 0, 1)
    assert (vehicles.vehicle_price, vehicles.empty_km_price) == (200, 1)
    assert cost(token_client, scenario, "scenario")["day"] == pytest.approx(335)
    given = launch_data(timetable, aim="money", price_duty=5)
    assert "derives these prices" in planner_client.post(url("scenario_create"), given).text


def test_least_money_needs_prices(operator, token_client):
    body = {"timetable": make_timetable(operator).pk, "settings": {"aim": "money"}}
    assert "needs your prices" in token_client.post(reverse("api:scenario-list"), body, format="json").text
    assert (Scenario.objects.count(), Settings().aim) == (0, "score")

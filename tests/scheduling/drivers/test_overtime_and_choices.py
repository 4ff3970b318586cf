from django.urls import reverse

from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.weeks import give_weeks, set_choices
from scheduling.engine.rosters import ROSTER_PRESETS, DayDuty, Week
from scheduling.rosters import launching
from tests.scheduling.drivers.town import day
from tests.scheduling.rosters.helpers import HOUR, LEGAL, LINEAGE, WEEK, weeks_of


def test_a_sixth_day_is_offered_with_its_price_and_volunteers_first(
    planner_client, token_client, planner, operator
):
    week = Week((*WEEK.duties, DayDuty(5, "S", 11 * HOUR, 17 * HOUR, 6 * HOUR)))
    duties = launching.Duties(week, {"operator": operator, "period": None, "lineage": LINEAGE, "sources": []})
    roster = launching.save_baseline(
        duties, ROSTER_PRESETS["standard"], weeks_of(*LEGAL, ".....S."), user=planner, name="Ours"
    )
    sign_up = SignUp.objects.create(operator=operator, roster=roster, first_day=day(0), last_day=day(27))
    for number in "123":
        Driver.objects.create(operator=operator, staff_number=number, name="A", volunteers=number == "2")
    give_weeks(sign_up)
    asked = {"date": day(5).isoformat(), "duty": "S"}

    takers = token_client.get(reverse("api:sign-up-takers", args=[sign_up.pk]), asked).json()["results"]
    assert [(t["staff_number"], t["extra_paid_minutes"], t["extra_day"]) for t in takers] == [
        (n, 540, True) for n in "213"
    ]
    assert (
        "An extra day, as overtime"
        in planner_client.get(reverse("drivers:open", args=[sign_up.pk]), asked).text
    )
    cover = reverse("api:sign-up-cover", args=[sign_up.pk])
    assert token_client.post(cover, asked | {"staff_number": "2", "overtime": False}).status_code == 409
    assert token_client.post(cover, asked | {"staff_number": "2"}).status_code == 204
    assert token_client.get(reverse("api:sign-up-violations", args=[sign_up.pk])).json()["results"] == []


def test_a_driver_is_told_why_they_did_not_get_a_choice(planner_client, token_client, sign_up):
    set_choices(sign_up, {"004": ["2"], "003": ["2", "3"]})
    give_weeks(sign_up)
    rows = token_client.get(reverse("api:sign-up-weeks", args=[sign_up.pk])).json()["results"]
    assert [row["refusals"] for row in rows[:2]] == [
        [],
        [{"choice": "2", "reason": "A more senior driver has it."}],
    ]
    assert "<b>2:</b> A more senior driver has it." in planner_client.get(sign_up.get_absolute_url()).text

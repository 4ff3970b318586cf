import re
from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from operators_site.jobs.models import Job, Queue
from operators_site.jobs.queue import claim, request_stop
from operators_site.jobs.run import execute
from scheduling.models import Scenario
from scheduling.rosters.models import Roster
from tests.conftest import PASSWORD, add_member


def run_demo(**options):
    output = StringIO()
    call_command("demo", time_limit=0.5, stdout=output, **options)
    return re.search(r"password: (\S+)", output.getvalue())[1]


def test_the_demo_is_solved_once_and_prints_a_working_login(client, db):
    first = run_demo()
    made = list(Scenario.objects.all())
    second = run_demo()
    assert list(Scenario.objects.all()) == made
    assert first != second and User.objects.get(username="demo").check_password(second)
    assert all(scenario.is_legal and "fictional" in scenario.operator.name for scenario in made)
    electric = [scenario.name for scenario in made if scenario.kpis["energy_kwh"]]
    assert (len(made), electric) == (7, ["New blocks, electric", "Our own duties (fictional)"])
    roster = Roster.objects.get()
    assert roster.is_legal and [len(source["days"]) for source in roster.sources] == [5, 1, 1]
    client.force_login(
        User.objects.get(username="demo-dispatcher"), "django.contrib.auth.backends.ModelBackend"
    )
    today = client.get("/today/")
    assert today.context["open"] and today.context["count"] > 10 and "Fictional driver" in today.text


def test_in_the_background_the_login_comes_first_and_the_roster_last(client, db):
    run_demo(background=True)
    run_demo(background=True)
    client.force_login(User.objects.get(username="demo"), backend="django.contrib.auth.backends.ModelBackend")
    assert client.get("/").text.count("Waiting its turn") == Scenario.objects.count() == 7
    *solves, last = Job.objects.order_by("created_at")
    assert len(solves) == 7

    for job in solves:
        request_stop(job)
    execute(claim(Queue.LONG))
    last.refresh_from_db()
    assert "has no schedule" in last.error and not Roster.objects.exists()


def test_the_demo_does_not_take_over_a_real_account(operator):
    add_member(operator, "demo", "admin")
    with pytest.raises(CommandError, match="demo"):
        run_demo()
    assert User.objects.get().check_password(PASSWORD)

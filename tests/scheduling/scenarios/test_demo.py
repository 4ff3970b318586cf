import re
from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from scheduling.models import Scenario
from tests.conftest import PASSWORD, add_member


def run_demo():
    output = StringIO()
    call_command("demo", time_limit=0.5, stdout=output)
    return re.search(r"password: (\S+)", output.getvalue())[1]


def test_the_demo_is_solved_once_and_prints_a_working_login(db):
    first = run_demo()
    made = list(Scenario.objects.all())
    second = run_demo()
    assert list(Scenario.objects.all()) == made
    assert first != second and User.objects.get().check_password(second)
    assert all(scenario.is_legal and "fictional" in scenario.operator.name for scenario in made)
    electric = [scenario.name for scenario in made if scenario.kpis["energy_kwh"]]
    assert (len(made), electric) == (4, ["New blocks, electric"])


def test_the_demo_does_not_take_over_a_real_account(operator):
    add_member(operator, "demo", "admin")
    with pytest.raises(CommandError, match="demo"):
        run_demo()
    assert User.objects.get().check_password(PASSWORD)

"""Every route, tried by a dispatcher and by a driver."""

import pytest
from django.test import Client

from operators_site.accounts.models import Membership, Role
from tests.security.test_routes import OWN_ACCOUNT, attempt, requests_to


@pytest.fixture
def client_as(world, django_user_model):
    def log_in(role):
        user = django_user_model.objects.create(username=f"a-{role}")
        Membership.objects.create(operator=world.operator, user=user, role=role)
        client = Client()
        client.force_login(user)
        return client

    return log_in


def is_for_drivers(route):
    return getattr(route.view, "required_role", None) == Role.DRIVER


def is_for_dispatchers(route):
    return route.name.startswith(("day:", "api:day-")) and not route.name.endswith("reopen")


def test_a_driver_is_refused_everywhere_and_a_dispatcher_changes_only_the_day(world, client_as):
    driver, dispatcher, faults = client_as(Role.DRIVER), client_as(Role.DISPATCHER), []
    for route, method, url in requests_to(world):
        if route.name in OWN_ACCOUNT:
            continue
        status, body, writes = attempt(getattr(driver, method), url)
        if world.shows_in(body.replace(url, "")) or writes or (status != 403 and not is_for_drivers(route)):
            faults.append(f"driver: {method} {url} gave {status} {writes}")
        status, _, writes = attempt(getattr(dispatcher, method), url)
        if is_for_dispatchers(route):
            if status == 403:
                faults.append(f"dispatcher: {method} {url} was refused")
        elif writes or (route.is_api and method != "get" and status != 403):
            faults.append(f"dispatcher: {method} {url} gave {status} {writes}")
    assert not faults, "\n".join(faults)

import datetime as dt

import pytest
from django.utils import timezone

from operators_site.accounts.models import Role
from operators_site.jobs.models import Job
from scheduling.portal.logins import link
from tests.conftest import add_member, logged_in
from tests.scheduling.drivers.town import MONDAY, Town


@pytest.fixture
def town(admin, monkeypatch):
    """It is noon on the Monday on which its sign-up begins."""
    monkeypatch.setattr(timezone, "now", lambda: dt.datetime.combine(MONDAY, dt.time(12), dt.UTC))
    return Town(admin, days=28)


@pytest.fixture
def phone(town):
    """`phone("1")` is that driver, logged in."""

    def log_in(number):
        user = add_member(town.operator, f"driver{number}", Role.DRIVER)
        link(user.memberships.get(), town.drivers[number])
        return logged_in(user)

    return log_in


@pytest.fixture
def post(settings, run_jobs, mailoutbox):
    """Mail is set up. `post()` lets its delay pass, and returns the new mails by staff number."""
    settings.MAIL_IS_SENT = True

    def collect():
        mailoutbox.clear()
        Job.objects.update(due_at=None)
        run_jobs()
        found = {mail.to[0].removeprefix("driver").partition("@")[0]: mail for mail in mailoutbox}
        assert len(found) == len(mailoutbox)
        return found

    return collect

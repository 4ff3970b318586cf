"""A driver's phone, and a month on paper."""

import datetime as dt
import re

from django.urls import reverse
from playwright.sync_api import expect

from operators_site.accounts.models import Operator, Role
from scheduling.portal.logins import link
from scheduling.portal.models import Bidding
from tests.conftest import add_member
from tests.scheduling.drivers.town import MONDAY, Town

PHONE = {"width": 390, "height": 844}


def is_within_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_bid_from_a_phone(log_in, new_page, admin, check_accessibility):
    today = admin.memberships.get().operator.today()
    town = Town(admin, first=(today - MONDAY).days - today.weekday(), days=28)
    Bidding.objects.create(operator=town.operator, sign_up=town.sign_up, last_day=today + dt.timedelta(7))
    link((user := add_member(town.operator, "one", Role.DRIVER)).memberships.get(), town.drivers["1"])
    page = log_in(user)
    page.set_viewport_size(PHONE)
    page.goto("/")
    check_accessibility(page)
    for name in ("Duty card", "Month", "Requests", "Settings", "Bid"):
        page.get_by_role("link", name=name, exact=True).click()
        page.wait_for_load_state()
        assert is_within_the_screen(page), name
    for name in ("Choose 2", "Choose 3"):
        page.get_by_role("button", name=name).click()
    expect(page).to_have_url(re.compile("#offer-3$"))
    expect(page.locator("#offer-3")).to_contain_text("Lines: 1. Report at: Market.")
    page.get_by_role("button", name="Move up 3").click()
    expect(page.locator(".choices-made strong")).to_have_text(["Week 3", "Week 2"])
    town.post("allocate", first_day=town.period.first_day)
    page.goto("/")
    expect(page.locator(".next-duty")).to_contain_text("Duty L")
    page.get_by_role("button", name="I have seen these changes").click()
    expect(page.locator(".changes")).to_have_count(0)

    office = log_in(admin, new_page())
    office.set_viewport_size(PHONE)
    office.goto("/")
    assert is_within_the_screen(office)


def test_a_crowded_month_fits_one_page(log_in, admin):
    town = Town(admin, days=28)
    Operator.objects.update(language="de", clock=12)
    page = log_in(admin)
    address = reverse("drivers:print", args=[town.sign_up.pk]) + "?month=2027-01"

    def crowded(route):
        """With four times the periods of this town's duties."""
        answer = route.fetch()
        route.fulfill(
            response=answer, body=re.sub(r'<span class="span">\d[^<]+</span> ', r"\g<0>" * 4, answer.text())
        )

    page.route("**/print/*", crowded)
    page.goto(address)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 4
    assert page.evaluate("document.querySelector('.month-sheet').style.getPropertyValue('--type')") != "9pt"

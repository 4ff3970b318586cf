from django.urls import reverse
from playwright.sync_api import expect

from tests.conftest import PASSWORD


def test_an_invited_colleague_joins(admin, log_in, new_page, check_accessibility):
    page = log_in(admin)
    check_accessibility(page)
    page.get_by_role("navigation", name="Settings").get_by_role("link", name="Members").click()
    page.get_by_label("Email address").fill("colleague@example.org")
    page.get_by_role("button", name="Invite").click()
    link = page.locator("#link").inner_text()
    check_accessibility(page)

    guest = new_page()
    guest.goto(link)
    check_accessibility(guest)
    guest.get_by_label("Username").fill("colleague")
    guest.get_by_label("Password", exact=True).fill(PASSWORD)
    guest.get_by_label("Password confirmation").fill(PASSWORD)
    guest.get_by_role("button", name="Join").click()
    expect(guest.get_by_text("Welcome to City Transport.")).to_be_visible()

    guest.locator(".account-menu summary").click()
    guest.get_by_role("button", name="Log out").click()
    expect(guest.get_by_role("heading", name="Log in")).to_be_visible()
    check_accessibility(guest)


def test_a_token_works_until_it_is_revoked(planner, log_in, check_accessibility):
    page = log_in(planner)
    page.goto(reverse("accounts:tokens"))
    page.get_by_label("Name").fill("Rostering")
    page.get_by_role("button", name="Create token").click()
    headers = {"Authorization": f"Bearer {page.locator('#token').inner_text()}"}
    check_accessibility(page)
    assert page.request.get(reverse("api:root"), headers=headers).json()["operator"] == "city"

    page.get_by_role("button", name="Revoke Rostering").click()
    expect(page.get_by_text("Revoked", exact=True)).to_be_visible()
    assert page.request.get(reverse("api:root"), headers=headers).status == 401


def test_the_api_reference_sends_a_real_request(viewer, log_in, check_accessibility):
    page = log_in(viewer)
    page.goto(reverse("api_docs"))
    page.locator("#operations-tag-root").click()
    root = page.locator("#operations-root-root")
    expect(root).to_be_visible()
    check_accessibility(page)
    root.locator(".opblock-summary-control").click()
    root.get_by_role("button", name="Try it out").click()
    root.get_by_role("button", name="Execute").click()
    expect(root.get_by_text('"role": "viewer"')).to_be_visible()

import re
from datetime import timedelta

from axes.models import AccessAttempt
from django.core.cache import cache
from django.db.models import F
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.conftest import PASSWORD, logged_in

NEW_PASSWORD = "a-quite-different-one"


def log_in(username, password, **extra):
    return Client().post(reverse("accounts:login"), {"username": username, "password": password}, **extra)


def test_five_wrong_passwords_lock_that_name_at_that_address_for_a_while(planner, viewer):
    assert [log_in("planner", "wrong").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    assert log_in("planner", PASSWORD).status_code == 429
    assert log_in("viewer", PASSWORD).status_code == 302
    assert log_in("planner", PASSWORD, REMOTE_ADDR="192.0.2.7").status_code == 302
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert log_in("planner", PASSWORD).status_code == 302


def test_trying_too_early_does_not_start_the_wait_again(planner):
    for _ in range(5):
        log_in("planner", "wrong")
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=10))
    early = log_in("planner", PASSWORD)
    assert (early.status_code, early["Retry-After"]) == (429, "900") and "Wait 15 minutes" in early.text
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=6))
    assert log_in("planner", PASSWORD).status_code == 302


def test_changing_the_password_ends_other_sessions(planner, planner_client):
    elsewhere = logged_in(planner)
    change = {"old_password": PASSWORD, "new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
    planner_client.post(reverse("accounts:password_change"), change)
    assert planner_client.get(reverse("accounts:profile")).status_code == 200
    assert elsewhere.get(reverse("accounts:profile")).status_code == 302
    assert log_in("planner", NEW_PASSWORD).status_code == 302


def test_a_reset_link_is_mailed_once_and_works_once(planner, client, mailoutbox, settings):
    settings.PUBLIC_URL = "https://duties.example.org"
    cache.clear()
    addresses = [planner.email, planner.email.upper(), "unknown@example.org"]
    answers = {client.post(reverse("accounts:password_reset"), {"email": email}).url for email in addresses}
    assert len(answers) == len(mailoutbox) == 1
    path = re.search(r"https://duties\.example\.org(\S+)", mailoutbox[0].body)[1]
    client.post(client.get(path).url, {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD})
    assert log_in("planner", NEW_PASSWORD).status_code == 302
    assert "no longer works" in Client().get(path).text


def test_changing_the_email_address_takes_the_password(planner, planner_client):
    for password, expected in [("wrong", planner.email), (PASSWORD, "new@example.org")]:
        planner_client.post(reverse("accounts:profile"), {"email": "new@example.org", "password": password})
        planner.refresh_from_db()
        assert planner.email == expected and planner.check_password(PASSWORD)


def test_a_form_without_its_csrf_token_is_refused(planner):
    client = Client(enforce_csrf_checks=True)
    client.cookies = logged_in(planner).cookies
    response = client.post(reverse("accounts:tokens"), {"name": "Rostering"})
    assert response.status_code == 403 and "expired" in response.text


def test_htmx_is_sent_to_the_login_page_whole(client, db):
    response = client.get(reverse("accounts:members"), headers={"HX-Request": "true"})
    assert response["HX-Redirect"] == reverse("accounts:login")

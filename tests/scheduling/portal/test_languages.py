"""All that a driver reads comes in each language."""

import html
import re
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core import mail
from django.test import Client
from django.urls import reverse

from operators_site.accounts.models import Operator
from operators_site.habits import speaking
from scheduling.engine import Violation
from scheduling.engine.rosters import checks, dated
from scheduling.engine.validation import duty_rules
from scheduling.exports import breaches
from scheduling.exports.phrases import duty_retold, place_retold, retold
from scheduling.models import Scenario
from tests import translations
from tests.scheduling.drivers.town import day

#: The town's own names, those of the languages, and words that English shares with Polish or German.
ALIKE = re.compile(
    r"Dutyline|dutyline changepassword USERNAME|City Transport|[dD]river ?\d|Market|Winter|Weekday"
    r"|English|Polski|Deutsch|\bmin\b|\S+@\S+|http\S+|\bJan\b"
)


def lines_of(text):
    labels = re.findall(r'aria-label="([^"]*)"', text)
    return {html.unescape(line).strip() for line in [*re.split(r"<[^>]*>|\n", text), *labels]}


def read_by_a_driver(town, client, office, language):
    """Pages with and without a login, their errors, and the mails."""
    Operator.objects.update(language=language)
    visitor, mail.outbox = Client(headers={"Accept-Language": language}), []
    login, address = reverse("accounts:login"), f"{language}@example.org"
    link = office.post(reverse("portal:login", args=[town.drivers["2"].pk]), {"email": address}).context[
        "link"
    ]
    User.objects.filter(username="driver1").update(email=f"own.{address}")
    pages = [visitor.get(reverse("accounts:password_reset"))]
    pages += [visitor.post(reverse("accounts:password_reset"), {"email": f"own.{address}"}, follow=True)]
    reset = re.search(r"http\S+", mail.outbox[-1].body)[0]
    pages += [
        visitor.get(url, follow=True)
        for url in (login, link, f"{link[:-2]}/", reset, f"{reset[:-2]}/", "/no/")
    ]
    pages += [visitor.post(link, {"username": "new", "password1": "123", "password2": "123"})]
    pages += [visitor.post(login, {"username": language, "password": "no"}) for _ in range(6)]
    pages += [Client(enforce_csrf_checks=True, headers={"Accept-Language": language}).post(login)]
    own = [f"portal:{name}" for name in ("next", "month", "card", "bid", "requests", "settings")]
    own += ["accounts:profile", "accounts:password_change", "drivers:list"]
    pages += [
        client.get(url) for url in (*map(reverse, own), link, "/no/", reverse("portal:month") + "?print")
    ]
    pages += [client.post(reverse("accounts:profile"), {"email": "other@example.org"})]
    pages += [client.post(reverse("accounts:password_change"), {"old_password": "no"})]
    scenario = Scenario.objects.get(timetable=town.weekdays.timetable)
    pages += [office.get(reverse("scheduling:scenario_export", args=[scenario.pk, "cards"]))]
    assert {page.status_code for page in pages} == {200, 403, 404, 429} and len(mail.outbox) == 2
    texts = [*(page.text for page in pages), *(f"{sent.subject}\n{sent.body}" for sent in mail.outbox)]
    return set().union(*map(lines_of, texts))


def test_no_line_that_a_driver_reads_stays_in_english(town, phone, admin_client, settings):
    settings.MAIL_IS_SENT, settings.ANONYMOUS_REQUESTS_PER_MINUTE = True, 6000
    client = phone("1")
    town.employ("1", licence_until=day(3))
    english = read_by_a_driver(town, client, admin_client, "en-gb")
    assert any("licence ends" in line for line in english) and any("Approved by" in line for line in english)
    for language in ("pl", "de"):
        same = english & read_by_a_driver(town, client, admin_client, language)
        assert sorted(line for line in same if re.search("[a-z]{3}", ALIKE.sub("", line))) == []


def test_a_visitor_chooses_a_language_and_the_office_and_the_api_keep_english(admin_client, client):
    login = reverse("accounts:login")
    client.get(login, {"language": "de"})
    assert "Passwort vergessen?" in client.get(login).text
    polish = {"Accept-Language": "pl"}
    assert "Authentication" in client.get(reverse("api:root"), headers=polish).text
    Operator.objects.update(language="pl")
    assert "Your account" in admin_client.get(reverse("accounts:profile"), headers=polish).text


def test_each_rule_on_a_duty_or_a_date_has_words_for_drivers():
    sources = "".join(Path(module.__file__).read_text() for module in (duty_rules, checks, dated))
    rules = set(re.findall(r'(?:Fault|Fault\.of|_timed|_too_long)\(\s*"(\w+)"', sources)) - {"succession"}
    assert len(rules) > 25 and rules <= {*breaches.MEASURES, *breaches.SENTENCES}
    with speaking("de"):
        found = Violation("max_spread", "", value=790, limit=780, unit="min")
        assert breaches.told(found) == "Schichtzeit: 13 h 10 min, erlaubt sind höchstens 13 h."
        assert breaches.told(Violation("unheard_of", "It is never hidden.")) == "It is never hidden."


@pytest.mark.parametrize(
    ("stored", "german"),
    [
        (
            "Approved by Monday on 2027-01-02, in force from 4 Mar 2027",
            "Freigegeben von Monday am 2. Januar 2027, gültig ab 4. März 2027",
        ),
        ("Fair: Runs as Monday to Friday, school days", "Fair: Verkehr wie Montag bis Freitag, Schultage"),
        ("Runs as Run 5 km", "Verkehr wie Run 5 km"),
    ],
)
def test_stored_phrases_are_retold_and_names_stay(stored, german):
    with speaking("de", 12):
        assert retold(stored) == german


def test_a_duty_keeps_its_name_and_only_what_the_day_added_is_retold():
    names = ["08:15", "Run 5 km", "Holiday", "Extra Long", "Monday, early"]
    with speaking("de", 12, "mi"):
        assert list(map(duty_retold, names)) == names
        assert duty_retold("Holiday + 08:15 from 14:05") == "Holiday + 08:15 ab 2:05pm"
        assert place_retold("On the way to Holiday") == "Unterwegs nach Holiday"


def test_every_text_is_translated_and_compiled():
    texts = translations.marked()
    assert len(translations.CATALOGUES) == 2 and len(texts) > 100
    for path in translations.CATALOGUES:
        catalogue = translations.updated(path, texts)
        assert [each.id for each in catalogue if not (each.string and all(each.string))] == []
        assert list(catalogue.check()) == []
        assert translations.compiled(catalogue) == path.with_suffix(".mo").read_bytes()

"""An operator with miles and the 12-hour clock sees them on every page, and in no data file."""

import html
import io
import re
import zipfile

from django.urls import reverse

from operators_site.accounts.models import Operator
from scheduling.engine import PriceList
from scheduling.prices.models import prices_of, set_prices
from scheduling.rulesets.models import RuleSet
from tests.security.site_map import Page, crawl, name_of
from tests.security.world import World

# A duration has no leading nought, and the sample day begins at 05:00.
PLAIN = re.compile(
    r"(?<![\w:])0\d:[0-5]\d|\d [A-Z][a-z]{2}( \d{4})?,? \d\d:\d\d(?![ap]m)|(?<![\w/-])(km|kilometres?)\b"
)
#: They quote a statute or a file, or say how a file is written.
QUOTING = ("rulesets:", "roster_rules:", "timetables:upload", "accounts:members")


def shown(markup):
    """Its text with its charts' data, and what its inputs hold."""
    markup = re.sub(r'<input type="hidden"[^>]*>', "", markup)
    values = re.findall(r'<input[^>]* (?:value|placeholder)="([^"]*)"', markup)
    return html.unescape(" ".join([*re.sub(r"<[^>]*>", " ", markup).split(), *values]))


def contents(response):
    data = response.getvalue()
    if not data.startswith(b"PK"):
        return re.sub(rb"DTSTAMP:\w+", b"", data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}


def test_every_page_has_the_operators_habits_and_no_data_file_has(admin, admin_client, run_jobs):
    world = World(admin, run_jobs)
    Operator.objects.update(clock=12, distance_unit="mi")
    files, slips, texts = {}, {}, ""
    for url, response in crawl(admin_client, world)[0].items():
        if response.status_code != 200 or url.startswith("/api/"):
            continue
        if "Content-Disposition" in response and "html" not in response["Content-Type"]:
            files[url] = contents(response)
        elif not name_of(url).startswith(QUOTING):
            texts += (text := shown(response.text))
            if found := PLAIN.search(text):
                slips[name_of(url)] = text[max(0, found.start() - 60) : found.end() + 20]
    assert not slips, "\n".join(map(repr, slips.items()))
    assert all(each in texts for each in ("5:00am", "4:40pm", "mph", "per mile"))
    Operator.objects.update(clock=24, distance_unit="km")
    assert len(files) > 10
    assert [url for url in files if contents(admin_client.get(url)) != files[url]] == []


def test_forms_take_miles_and_the_twelve_hour_clock(operator, admin_client):
    def form_at(route, row):
        url = reverse(route, args=[row.pk])
        return [form for form in Page(url, admin_client.get(url).text).forms if form.action == url][-1]

    Operator.objects.update(clock=12, distance_unit="mi")
    rule_set = RuleSet.objects.create(operator=operator, name="Ours")
    before, form = rule_set.rules, form_at("rulesets:edit", rule_set)
    assert form.submit(admin_client).status_code == 302
    assert RuleSet.objects.get().rules.travel == before.travel
    night = {"night_work": "on", "night_work.starts": "10:00pm", "night_work.ends": "5am"}
    form_at("rulesets:edit", rule_set).submit(admin_client, **night, **{"travel.speed": "10"})
    rules = RuleSet.objects.get().rules
    assert (round(rules.travel.speed, 3), rules.night_work.starts, rules.night_work.ends) == (
        16.093,
        1320,
        300,
    )


def test_prices_saved_untouched_in_miles_stay_exact(operator, admin_client):
    Operator.objects.update(distance_unit="mi")
    own = [{"id": "Run 5 km", "km": 1.23456789}]
    set_prices(operator, prices := PriceList(currency="$", paid_hour=30, km=0.987654321, vehicle_types=own))
    url = reverse("costs:prices")
    form = next(form for form in Page(url, admin_client.get(url).text).forms if "km" in form.values)
    assert form.values["km"] == ["1.58948"]
    assert form.submit(admin_client).status_code == 302
    assert prices_of(Operator.objects.get(pk=operator.pk)) == prices

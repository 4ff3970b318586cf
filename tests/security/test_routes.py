"""Every route and every form, tried by everyone who should be refused."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from drf_spectacular.generators import SchemaGenerator
from rest_framework.test import APIClient

from operators_site.middleware import POLICY
from tests.sample_day import trips_file
from tests.security.rollback import undone
from tests.security.site_map import Form, crawl, name_of, routes
from tests.security.world import MARKUP, QUICK

PUBLIC = {
    "health",
    "api:schema",
    "portal:feed",
    "accounts:login",
    "accounts:logout",
    "accounts:join",
    "accounts:password_reset",
    "accounts:password_reset_done",
    "accounts:password_reset_confirm",
}
OWN_ACCOUNT = {
    f"accounts:{name}" for name in ("profile", "switch", "password_change", "tokens", "revoke_token")
}
# These answer 404 without the right parameters, so they are tried through their links and forms.
NEED_MORE_THAN_AN_ID = {
    "timetables:line_change_set",
    "timetables:trip_detail",
    "scheduling:comparison_export",
}
# Only the driver whom a request names reaches these: tests/scheduling/portal tries them.
DRIVERS_OWN = {"portal:withdraw", "portal:answer"}
ADMIN_ONLY = {
    "accounts:members",
    "accounts:change_role",
    "accounts:remove_member",
    "accounts:rename_operator",
    "accounts:withdraw_invitation",
    "scheduling:scenario_approve",
    "api:scenario-approve",
    "rosters:roster_approve",
    "api:roster-approve",
    "day:reopen",
    "api:day-reopen",
    "drivers:erase",
    "portal:login",
    "api:driver-erase",
    "periods:approve",
    "api:period-approve",
    "changes:approve",
    "api:change-approve",
}


def attempt(send, *args, **kwargs):
    """The status, the body and the writes of one request, which leaves no trace."""
    with undone() as writes:
        response = send(*args, **kwargs)
    return response.status_code, response.getvalue().decode(errors="replace"), writes


def requests_to(world):
    """Each route that is not public, with each method."""
    for route in routes():
        if route.name not in PUBLIC:
            for method in ("get", "post", "put", "patch", "delete") if route.is_api else ("get", "post"):
                yield route, method, route.url(world)


def forms_of(pages):
    forms = {(form.method, name_of(form.action), *form.values): form for page in pages for form in page.forms}
    return [form for form in forms.values() if name_of(form.action) not in PUBLIC | OWN_ACCOUNT]


def test_every_page_declares_its_role():
    unguarded = {r.name for r in routes() if not r.is_api and not hasattr(r.view, "required_role")}
    assert unguarded <= PUBLIC | OWN_ACCOUNT


def test_anonymous_users_are_sent_to_log_in(world):
    client = Client()
    for route, method, url in requests_to(world):
        response = getattr(client, method)(url)
        if route.is_api:
            assert response.status_code == 401, (method, url)
        else:
            assert response.url.startswith(reverse("accounts:login")), (method, url)


def test_each_role_can_do_only_its_part(world, viewer_client, planner_client, admin, api_client_for):
    read_only_token, faults = api_client_for(admin, read_only=True), []
    for route, method, url in requests_to(world):
        if route.name in OWN_ACCOUNT:
            continue
        readers = [viewer_client, read_only_token] if route.is_api else [viewer_client]
        for client in readers:
            status, _, writes = attempt(getattr(client, method), url)
            if writes or (route.is_api and method != "get" and status != 403):
                faults.append(f"reader: {method} {url} gave {status} {writes}")
        status, _, writes = attempt(getattr(planner_client, method), url)
        refused = route.name in ADMIN_ONLY and method != "get"
        if (status == 403) != refused and (refused or route.name not in ADMIN_ONLY):
            faults.append(f"planner: {method} {url} gave {status}")
        if method == "get" and writes:
            faults.append(f"get {url} wrote {writes}")
    assert not faults, "\n".join(faults)


def test_another_operators_admin_finds_nothing(world, foreign_world, admin_client, outsider_client):
    faults, reached = [], NEED_MORE_THAN_AN_ID | DRIVERS_OWN
    for route, method, url in requests_to(world):
        status, body, writes = attempt(getattr(outsider_client, method), url)
        if route.has_id and (status not in (404, 405) or writes):
            faults.append(f"{method} {url} gave {status} {writes}")
        if world.shows_in(body):
            faults.append(f"{method} {url} shows another operator's data")
        # A 404 proves something only where a member gets another answer.
        if route.name not in reached and attempt(getattr(admin_client, method), url)[0] not in (404, 405):
            reached.add(route.name)
    assert not faults, "\n".join(faults)
    assert {route.name for route in routes()} - PUBLIC - OWN_ACCOUNT - reached == set()


def test_every_page_link_and_form_is_safe(world, foreign_world, admin_client, viewer_client, outsider_client):
    """One test, because following every link is slow."""
    responses, pages = crawl(admin_client, world)
    check_that_pages_keep_markup_as_text_and_need_nothing_inline(world, responses, pages)
    check_that_links_and_forms_refuse_viewers_outsiders_and_foreign_ids(
        world, foreign_world, admin_client, viewer_client, outsider_client, responses, pages
    )


def check_that_links_and_forms_refuse_viewers_outsiders_and_foreign_ids(
    world, foreign_world, admin_client, viewer_client, outsider_client, responses, pages
):
    forms, faults, swapped = forms_of(pages), [], 0
    links = [Form("get", url, {}) for url in responses if "?" in url]
    for form in [*forms, *links]:
        status, body, writes = attempt(form.submit, outsider_client)
        sent = str([form.action, form.values])
        if (world.mark in body and world.mark not in sent) or (writes and world.ids_in(str(writes))):
            faults.append(f"outsider: {form.method} {form.action} gave {status} {writes}")
        if form.method == "post" and (status := attempt(form.submit, viewer_client)[0]) != 403:
            faults.append(f"viewer: post {form.action} gave {status}")
    counterpart = {pk: foreign_world.ids[word] for word, pk in world.ids.items()}
    for form in forms:
        for name, foreign in {
            name: counterpart[pk] for name, pk in form.choices if pk in counterpart
        }.items():
            swapped += 1
            status, body, writes = attempt(form.submit, admin_client, **{name: foreign})
            if foreign_world.mark in body or foreign_world.shows_in(str(writes)):
                faults.append(f"{form.action} took a foreign {name}: {status} {writes}")
    assert not faults, "\n".join(faults)
    assert swapped > 5 and {name_of(form.action) for form in [*forms, *links]} >= NEED_MORE_THAN_AN_ID


def check_that_pages_keep_markup_as_text_and_need_nothing_inline(world, responses, pages):
    linked = {link for page in pages for link in page.links}
    assert [url for url in linked & set(responses) if responses[url].status_code >= 400] == []
    assert {response["Content-Security-Policy"] for response in responses.values()} == {POLICY}
    assert [page.url for page in pages if MARKUP[:4] in page.html] == []
    assert {page.url: page.inline for page in pages if page.inline} == {}
    assert sum(world.mark in page.html for page in pages) > 30


def bodies_with_ids(own, ids):
    """By route and method: a valid request body for each field that refers to a row, using `ids` there."""
    types, stop, line = [ids["vehicle-types"]], own.name("North"), {"code": "new"}
    change = {"from_line": own.ids["lines"], "to_line": own.ids["other-line"], "kind": "forbidden"}
    capacities = {"capacities": [{"vehicle_type": types[0], "capacity": 5}]}
    depot = {"name": stop, "lat": 50, "lon": 20}
    launch = {"timetable": own.ids["timetables"], "settings": QUICK}
    duties = f"duty_id,trip_id\n1,{own.name('T1-5')}\n".encode()
    series = [{"depot": ids["depots"], "day": "sunday"}, {"vehicle_type": types[0], "day": "sunday"}]
    day = {"name": own.name("Day"), "timetable": own.ids["timetables"], "weekdays": list(range(7))}
    periods = [
        {"name": "Spring", "first_day": "2027-01-04", "last_day": "2027-05-31", "kinds": [day | reference]}
        for reference in ({"timetable": ids["timetables"]}, {"chosen": ids["scenarios"]})
    ]
    rosters = [
        {"period": ids["periods"]},
        {"same_duties_as": ids["rosters"]},
        {"mon": ids["scenarios"]},
        {"mon": own.ids["scenarios"], "rule_set": ids["roster-rules"]},
    ]
    changed = {"period": own.ids["periods"], "first_day": "2027-01-18"}
    changes = [
        changed | {"period": ids["periods"], "upload": own.ids["feed"]},
        changed | {"upload": ids["feed"]},
        changed | {"days": [{"kind": own.name("Day"), "scenario": ids["drafts"]}]},
        changed | {"days": [{"kind": own.name("Day"), "timetable": ids["timetables"]}]},
    ]
    return {
        "change-list": changes,
        "learning-learn": [{"rule_set": ids["rules"]}],
        "workbench-repair": [{"timetable": ids["timetables"]}],
        "roster-list": rosters,
        "sign-up-list": [{"roster": ids["rosters"], **own.dates}],
        "roster-import": [body | {"file": own.roster_file()} for body in rosters],
        "number-series-list": series,
        "number-series-detail": series,
        "period-list": periods,
        "period-detail": periods,
        "period-import": [{"upload": ids["feed"]}],
        "period-launch": [{"rule_set": ids["rules"], "settings": QUICK}],
        "scenario-import": [
            {
                "timetable": own.ids["timetables"],
                "file": SimpleUploadedFile("ours.csv", duties),
                field: ids[word],
            }
            for field, word in (("timetable", "timetables"), ("rule_set", "rules"))
        ],
        "scenario-list": [
            launch | {"timetable": ids["timetables"]},
            launch | {"rule_set": ids["rules"]},
            launch | {"baseline": ids["own-duties"]},
            launch | {"observed": [ids["observed"]]},
        ],
        "import-list": [
            {"upload": ids["uploads"]},
            {"upload": own.ids["uploads"], "running_times": ids["uploads"]},
        ],
        "timetable-list": [
            {"file": SimpleUploadedFile("day.csv", trips_file(own.name)), "running_times": ids["uploads"]}
        ],
        "timetable-vehicle-types": [{"trips": [own.name("T1-5")], "vehicle_types": types}],
        "depot-list": [depot | capacities],
        "depot-detail": [depot | capacities],
        "line-list": [line | {"vehicle_types": types}],
        "line-detail": [{"code": own.name("L1"), "vehicle_types": types}],
        "line-change": [{"lines": [ids["lines"]]}, {"lines": [own.ids["lines"]], "vehicle_types": types}],
        "stop-change": [{"stops": [ids["stops"]], "relief": False}],
        "line-change-list": [change | {"from_line": ids["other-line"], "to_line": ids["lines"]}],
        "line-change-detail": [change | {"from_line": ids["lines"]}, change | {"to_line": ids["other-line"]}],
    }


def operations_taking_ids():
    """From the OpenAPI schema, so that a new reference cannot be forgotten."""
    schema = SchemaGenerator().get_schema(public=True)

    def has_id(node):
        if isinstance(node, list):
            return any(map(has_id, node))
        if not isinstance(node, dict):
            return False
        if "$ref" in node:
            return has_id(schema["components"]["schemas"][node["$ref"].rpartition("/")[2]])
        return node.get("format") == "uuid" or has_id(list(node.values()))

    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            if has_id(operation.get("requestBody")):
                yield name_of(path.replace("{id}", "00000000-0000-0000-0000-000000000000")), method


def test_the_api_refuses_foreign_ids_in_request_bodies(world, foreign_world):
    client = APIClient(HTTP_AUTHORIZATION=f"Bearer {world.secret}")
    urls = {route.name: route.url(world) for route in routes()}
    urls["api:learning-learn"] = reverse("api:learning-learn", args=[world.ids["own-duties"]])
    own, foreign = bodies_with_ids(world, world.ids), bodies_with_ids(world, foreign_world.ids)
    operations = list(operations_taking_ids())
    assert {name.removeprefix("api:") for name, _ in operations} == set(own)
    for name, method in operations:
        key, send = name.removeprefix("api:"), getattr(client, method)
        for valid, crossing in zip(own[key], foreign[key], strict=True):
            form = "multipart" if "file" in valid else "json"
            status, body, _ = attempt(send, urls[name], valid, format=form)
            assert status < 300, (name, method, body)
            status, body, writes = attempt(send, urls[name], crossing, format=form)
            assert (status, writes) == (400, []) and foreign_world.mark not in body, (name, method, body)

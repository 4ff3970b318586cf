"""An operator with one of everything, made through the API. Each name holds markup and a mark."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from rest_framework.test import APIClient

from operators_site.accounts.models import ApiToken, Invitation
from operators_site.jobs.queue import request_stop
from scheduling.models import Scenario
from scheduling.periods.models import DayKind
from scheduling.portal.models import Request
from scheduling.scenarios.workbench.drafts import create_draft
from tests.sample_day import duties_file, observed_file, trips_file
from tests.timetables.readers.samples import feed
from timetables.models import Line, Stop

MARKUP = "<b>'&"
QUICK = {"method": "ga", "iterations": 2, "time_limit": 30}


class World:
    """`ids` has an id for each word that comes before an id in an address."""

    def __init__(self, admin, run_jobs):
        member = admin.memberships.get()
        self.operator = member.operator
        self.mark = f"Of{self.operator.slug}"
        token = ApiToken(operator=self.operator, membership=member, name=self.name("Token"), read_only=False)
        self.secret = token.issue()
        self.api = APIClient(HTTP_AUTHORIZATION=f"Bearer {self.secret}")
        invitation = Invitation(operator=self.operator, email=f"{self.mark}@example.org")
        self.invitation_secret = invitation.issue()
        self.ids = {"members": member.pk, "tokens": token.pk, "invitations": invitation.pk}
        self.add_timetable()
        self.add_network()
        self.add_scenarios(run_jobs)
        self.add_period()
        self.add_rosters()
        self.add_drivers()
        self.add_change()
        self.ids = {word: str(pk) for word, pk in self.ids.items()}

    def name(self, text):
        return f"{MARKUP}{self.mark} {text}"

    def post(self, route, body=None, *args, format="json"):
        response = self.api.post(reverse(f"api:{route}", args=args), body, format=format)
        assert response.status_code < 300, response.text
        return response.json()

    def add_timetable(self):
        file = SimpleUploadedFile(f"{self.mark}.csv", trips_file(self.name))
        done = self.post("timetable-list", {"file": file, "name": self.name("Weekday")}, format="multipart")
        self.ids |= {"timetables": done["timetable"], "uploads": done["upload"], "imports": done["id"]}
        file = SimpleUploadedFile(f"{self.mark}.csv", observed_file(self.name))
        done = self.post("observed-list", {"file": file, "name": self.name("August")}, format="multipart")
        self.ids["observed"] = done["observed"]

    def add_network(self):
        lines = [line.pk for line in Line.objects.for_operator(self.operator)]
        north, south = Stop.objects.for_operator(self.operator).order_by("code")
        self.ids |= {"lines": lines[0], "other-line": lines[1], "stops": north.pk}
        for word, body in {
            "vehicle-types": {"name": self.name("Electric"), "battery_kwh": 400, "kwh_per_km": 1},
            "depots": {"name": self.name("Depot"), "lat": 50.02, "lon": 20},
            "chargers": {
                "name": self.name("Plug"),
                "place": f"depot:{self.name('Depot')}",
                "kind": "depot",
                "power_kw": 150,
                "points": 4,
            },
            "sites": {
                "place": f"depot:{self.name('Depot')}",
                "max_kw": 400,
                "tariff": [{"from": 0, "price": 1}],
            },
            "line-changes": {"from_line": lines[0], "to_line": lines[1], "kind": "preferred"},
            "travel-times": {"origin": north.code, "destination": south.code, "minutes": 12},
            "rule-sets": {"name": self.name("Agreement"), "preset": "standard"},
            "roster-rule-sets": {"name": self.name("Rest"), "preset": "north-america"},
        }.items():
            self.ids[word] = self.post(f"{word[:-1]}-list", body)["id"]
        by_type = [{"id": self.name("Electric"), "km": 1}]
        prices = {"currency": MARKUP, "paid_hour": 30, "vehicle_year": 1, "vehicle_types": by_type}
        assert self.api.put(reverse("api:prices"), {"prices": prices}, format="json").status_code == 200
        self.ids["rules"] = self.ids["rule-sets"]
        self.ids["roster-rules"] = self.ids["roster-rule-sets"]

    def add_scenarios(self, run_jobs):
        for word in ("approved", "scenarios"):
            body = {"timetable": self.ids["timetables"], "rule_set": self.ids["rules"], "settings": QUICK}
            self.ids[word] = self.post("scenario-list", body | {"name": self.name(word)})["id"]
        file = SimpleUploadedFile(f"{self.mark}.csv", duties_file(self.name))
        body = {"timetable": self.ids["timetables"], "file": file, "name": self.name("Own")}
        self.ids["own-duties"] = self.post("scenario-import", body, format="multipart")["id"]
        assert [job.error for job in run_jobs()] == ["", "", ""]
        self.post("scenario-approve", {"comment": self.name("Fine")}, self.ids["approved"])
        point = self.post("scenario-sweep", None, self.ids["scenarios"])[0]["id"]
        for queued in Scenario.objects.filter(sweep__isnull=False, operator=self.operator):
            request_stop(queued.job)
        self.ids |= {"stopped": point, "sweeps": Scenario.objects.get(pk=point).sweep}
        scenario = Scenario.objects.get(pk=self.ids["scenarios"])
        self.ids |= {"drafts": create_draft(scenario, scenario.created_by).pk, "to": scenario.pk}
        self.codes = {"duties": scenario.duties.first().code, "blocks": scenario.blocks.first().code}

    def add_period(self):
        kind = {"name": self.name("Day"), "timetable": self.ids["timetables"], "weekdays": list(range(7))}
        holiday = {"date": "2027-01-06", "kind": None, "name": self.name("Holiday")}
        dates = {"first_day": "2027-01-04", "last_day": "2027-01-31", "special_dates": [holiday]}
        self.ids["periods"] = self.post(
            "period-list", dates | {"name": self.name("Winter"), "kinds": [kind]}
        )["id"]
        self.ids["day-kinds"] = DayKind.objects.get(period=self.ids["periods"]).pk
        file = SimpleUploadedFile(f"{self.mark}.zip", feed())
        series = {"day": self.name("Day"), "depot": self.ids["depots"], "prefix": self.name("")[:20]}
        self.ids["number-series"] = self.post("number-series-list", series)["id"]
        self.ids["feed"] = self.post("upload-list", {"file": file}, format="multipart")["id"]

    def roster_file(self):
        lines = [f"{self.name('A')},Mon,{self.codes['duties']}", f"{self.name('B')},Tue,{self.name('X')}"]
        return SimpleUploadedFile(f"{self.mark}.csv", "\n".join(["line,day,duty", *lines]).encode())

    def add_rosters(self):
        body = {
            "period": self.ids["periods"],
            "rule_set": self.ids["roster-rules"],
            "file": self.roster_file(),
        }
        self.ids["baseline"] = self.post("roster-import", body, format="multipart")["id"]
        self.ids["rosters"] = self.post("roster-copy", None, self.ids["baseline"])["id"]
        self.post("roster-lock", {"cells": [{"group": self.name("A"), "day": "Mon"}]}, self.ids["rosters"])

    def add_drivers(self):
        for number in ("Spare", "Absent"):
            body = {"staff_number": self.name(number), "name": self.name("Driver")}
            self.ids["drivers"] = self.post("driver-list", body)["id"]
        self.dates = {"first_day": "2027-01-04", "last_day": "2027-01-31"}
        driver = {"staff_number": body["staff_number"]}
        self.ids["absences"] = self.post("absence-list", driver | self.dates)["id"]
        self.ids["sign-ups"] = self.post("sign-up-list", {"roster": self.ids["baseline"], **self.dates})["id"]
        self.post("sign-up-allocate", None, self.ids["sign-ups"])
        leave = Request.objects.create(operator=self.operator, driver_id=self.ids["drivers"], **self.dates)
        self.ids["requests"] = leave.pk

    def add_change(self):
        day = {"kind": self.name("Day"), "scenario": self.ids["drafts"]}
        body = {"period": self.ids["periods"], "first_day": "2027-01-18", "days": [day]}
        self.ids["changes"] = self.post("change-list", body)["id"]

    def shows_in(self, text):
        return self.mark in text or self.ids_in(text)

    def ids_in(self, text):
        return any(pk in text or pk.replace("-", "") in text for pk in self.ids.values())

"""How the two files beside this one were made: one of everything, and what the API said of it.

In a checkout of f188ed2, with no data: `python manage.py migrate && python manage.py shell < make.py`.
"""


def make():
    import json
    import lzma
    from pathlib import Path

    from django.conf import settings
    from django.db import connection

    from operators_site.accounts.models import ApiToken, Operator, Role, digest_of
    from operators_site.jobs.models import Queue
    from operators_site.jobs.queue import claim
    from operators_site.jobs.run import execute
    from tests.conftest import add_member
    from tests.security.world import QUICK, World

    def run_jobs():
        jobs = list(iter(lambda: claim(Queue.SHORT) or claim(Queue.LONG), None))
        for job in jobs:
            execute(job)
        return jobs

    def get(path):
        answer = world.api.get(f"/api/v1/{path}")
        assert answer.status_code == 200, (path, answer.text)
        return answer.text if "export" in path else answer.json()

    settings.ALLOWED_HOSTS.append("testserver")
    world = World(
        add_member(Operator.objects.create(slug="city", name="City"), "admin", Role.ADMIN), run_jobs
    )
    ids, dates = world.ids, world.dates
    roster = world.post("roster-list", {"period": ids["periods"], "settings": {"iterations": 200}})["id"]
    run_jobs()
    world.post("roster-approve", {"comment": "Agreed."}, roster)
    for number in range(1, 9):
        world.post(
            "driver-list", {"staff_number": f"00{number}", "name": f"Driver {number}", "seniority": number}
        )
    world.post("absence-list", {"staff_number": "001", "first_day": "2027-01-11", "last_day": "2027-01-15"})
    sign_up = world.post("sign-up-list", {"roster": roster, **dates})["id"]
    world.post("sign-up-allocate", None, sign_up)
    assert sum(
        world.post("sign-up-fill", {"date": f"2027-01-{day}"}, sign_up)["count"] for day in range(11, 16)
    )

    lists = "timetables uploads observed stops lines line-changes depots chargers vehicle-types travel-times"
    lists += " rule-sets roster-rule-sets number-series scenarios periods rosters drivers absences sign-ups"
    paths = [
        *(f"{name}/" for name in lists.split()),
        f"timetables/{ids['timetables']}/trips/",
        *(
            f"scenarios/{ids['approved']}/{part}/"
            for part in ("duties", "trail", "export/csv", "export/blocks")
        ),
        *(f"rosters/{roster}/{part}/" for part in ("weeks", "trail", "export/csv")),
        *(f"rosters/{ids['rosters']}/{part}/" for part in ("weeks", "history")),
        f"sign-ups/{sign_up}/weeks/",
        *(f"sign-ups/{sign_up}/month/?month=2027-01&staff_number=00{number}" for number in range(1, 9)),
    ]
    queued = world.post("scenario-list", {"timetable": ids["timetables"], "settings": QUICK})["id"]
    answers = {path: get(path) for path in paths}
    answers["scenarios/"]["results"][0] = {"id": queued}  # which a server solves as soon as it starts
    expected = {"answers": answers, "queued": queued, "edited_roster": ids["rosters"]}
    ApiToken.objects.update(digest=digest_of("dl_example"))
    connection.cursor().execute("VACUUM INTO 'dutyline.sqlite3'")
    Path("dutyline.sqlite3.xz").write_bytes(lzma.compress(Path("dutyline.sqlite3").read_bytes()))
    Path("expected.json.xz").write_bytes(lzma.compress(json.dumps(expected).encode()))


make()

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from tests.scheduling.rosters.helpers import LEGAL, QUICK, lines_of, make_draft, solved_period


def at(route, *args):
    return reverse(f"api:roster-{route}", args=args)


def cell(line, day):
    return {"group": str(line), "day": day}


def test_from_a_period_to_an_approved_file(token_client, api_client_for, admin, planner, run_jobs):
    period = str(solved_period(planner).pk)
    made = token_client.post(at("list"), {"period": period, "settings": QUICK}, format="json").json()
    assert made["status"] == "queued" and token_client.get(at("weeks", made["id"])).status_code == 409
    run_jobs()
    done = token_client.get(at("list"), {"period": period}).json()["results"][0]
    assert done["legal"] and done["kpis"]["drivers"] == done["kpis"]["driver_bound"] == 3
    assert token_client.get(at("export", made["id"], "csv")).status_code == 409
    assert api_client_for(admin).post(at("approve", made["id"])).json()["state"] == "approved"
    assert token_client.post(at("undo", made["id"])).status_code == 409

    file = SimpleUploadedFile("back.csv", token_client.get(at("export", made["id"], "csv")).content)
    baseline = token_client.post(
        at("import"), {"same_duties_as": made["id"], "file": file}, format="multipart"
    ).json()
    assert baseline["origin"] == "imported" and baseline["kpis"] == done["kpis"]
    compared = token_client.get(at("compare", baseline["id"]), {"against": made["id"]}).json()
    assert set(compared["rosters"][1]["differences"].values()) == {0} and not compared["cautions"]


def test_editing(token_client, planner):
    draft = make_draft(planner)

    def post(route, **body):
        return token_client.post(at(route, draft.pk), body, format="json")

    offers = token_client.get(at("suggestions", draft.pk), cell(1, "Tue")).json()
    assert [(offer["other"]["group"], offer["verdict"]["paid_hours"]) for offer in offers] == [("2", 0)]
    swap = {"one": cell(1, "Tue"), "other": cell(3, "Tue")}
    assert len(post("swap", dry_run=True, **swap).json()["verdict"]["broken"]) == 2
    assert lines_of(draft) == LEGAL
    assert not post("swap", **swap).json()["roster"]["legal"]
    assert token_client.get(at("violations", draft.pk)).json()["results"][0]["day"] == "Wed"
    assert post("swap", revision=draft.revision, **swap).status_code == 409
    assert post("undo").json()["legal"] and not post("redo").json()["legal"]
    assert post("assign", cell=cell(1, "Tue"), duty_id=None).json()["kpis"]["uncovered"] == 1
    assert post("lock", cells=[cell(2, "Sun")]).status_code == 200
    assert token_client.get(at("weeks", draft.pk)).json()["results"][1]["days"][6]["locked"]
    assert token_client.get(at("history", draft.pk)).json()["count"] == 5
    assert post("reoptimise").json()["status"] == "queued"

from dataclasses import replace

from playwright.sync_api import expect

from tests.scheduling.scenarios.helpers import make_timetable, timetable_data, url
from timetables.models import Depot
from timetables.readers import StopRecord
from timetables.store import save_timetable


def test_the_ticked_depots_follow_the_timetable(operator, planner, page, log_in):
    west = replace(timetable_data(), stops={"M": StopRecord("M", "Market", 52.0, -21.0)})
    save_timetable(operator, "Westport", west)
    east = make_timetable(operator)
    for name, lon in (("East", 21), ("West", -21)):
        Depot.objects.create(operator=operator, name=name, lat=52, lon=lon)
    log_in(planner).goto(f"{url('scenario_create')}?timetable={east.pk}")
    expect(page.get_by_text("Depot West is")).to_be_visible()

    page.locator("#id_timetable").select_option(label="Westport")
    expect(page.get_by_text("Depot East is")).to_be_visible()
    expect(page.locator("[name=depots]:checked")).to_have_value("West")

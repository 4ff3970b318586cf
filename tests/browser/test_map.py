import pytest
from django.urls import reverse
from playwright.sync_api import expect

from scheduling.demo.generator import generate_city
from scheduling.management.commands.demo import timetable_data
from timetables.models import Depot, Stop
from timetables.store import save_timetable

PIXEL_OF = """([lon, lat]) => {
  const { xaxis, yaxis } = document.getElementById("map")._fullLayout;
  const box = document.querySelector("#map .nsewdrag").getBoundingClientRect();
  return [box.left + xaxis.l2p(lon), box.top + yaxis.l2p(lat)];
}"""


def test_a_click_places_a_depot_or_picks_a_terminal(page, planner, operator, log_in):
    city = generate_city(200)
    save_timetable(operator, "Day", timetable_data(city))
    log_in(planner).set_viewport_size({"width": 1366, "height": 1100})
    page.goto(reverse("maps:network"))
    expect(page.locator("#map[data-drawn]")).to_be_visible()

    def click(lon, lat):
        page.mouse.move(*page.evaluate(PIXEL_OF, [lon, lat]), steps=3)
        page.mouse.down()
        page.mouse.up()

    stop = city.places[city.trips[0].origin]
    click(stop.lon + 0.004, stop.lat + 0.002)
    page.get_by_label("Name of the new depot").fill("Yard")
    page.get_by_role("button", name="Place the depot").click()
    expect(page.locator("#map .textpoint")).to_have_text("Yard")
    depot = Depot.objects.get()
    assert (depot.lon, depot.lat) == pytest.approx((stop.lon + 0.004, stop.lat + 0.002), abs=5e-4)

    page.mouse.move(*page.evaluate(PIXEL_OF, [stop.lon, stop.lat]))
    expect(page.locator("#map .hovertext")).to_contain_text(stop.name)  # a click picks what is hovered over
    click(stop.lon, stop.lat)
    expect(page.get_by_role("heading", name=stop.name)).to_be_visible()
    page.get_by_label("Relief point", exact=True).uncheck()
    expect(page.locator("#map .legend")).to_contain_text("Break only")
    assert not Stop.objects.get(code=stop.id).relief

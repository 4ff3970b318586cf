from django.urls import reverse

from tests.scheduling.drivers.test_day import act
from tests.scheduling.drivers.town import day


def test_the_card_of_a_changed_duty_has_its_own_sign_on_and_trips(town, phone):
    act(town, "cover", 1, duty="F", staff_number="5", at="11:20")
    act(town, "extra", 1, duty="F from 12:10", start="15:40", end="16:00", route="1")
    card = phone("5").get(reverse("portal:card"), {"date": day(1)}).context["card"]
    lines = [
        (line.kind, line.start, line.origin) for line in card["lines"] if line.kind in ("sign_on", "trip")
    ]
    assert lines == [("sign_on", "12:00", "Market"), ("trip", "12:10", "Market"), ("trip", "15:40", "Market")]

import pytest

from scheduling.engine import (
    Block,
    Duty,
    Event,
    Kind,
    Problem,
    Rules,
    Schedule,
    Stop,
    TaskId,
    Trip,
    assess,
    kpis,
)
from scheduling.engine.rules.agreement import Limits, Pay, Splits

HOUR = 3600
PAY = Pay(guarantee=240, overtime_after=300, overtime_premium=0.5, spread_after=600, spread_premium=0.25)
RULES = Rules(pay=PAY, splits=Splits(paid_share=0.1), limits=Limits(max_spread=900, sign_on=0, sign_off=0))
PARTS = ("work", "paid_split", "guarantee", "overtime_premium", "spread_premium")


def figures(*spans):
    trips = [
        Trip(str(n), "1", "bus", int(a * HOUR), int(b * HOUR), "s", "s", "b")
        for n, (a, b) in enumerate(spans)
    ]
    problem = Problem(tuple(trips), (Stop("s"),), RULES)
    block = Block("b", tuple(Event(Kind.TRIP, t.start, t.end, "s", "s", t.id) for t in trips))
    schedule = Schedule((block,), (Duty("1", tuple(TaskId(t.id) for t in trips)),))
    return kpis(problem, schedule, assess(problem, schedule))


@pytest.mark.parametrize(
    ("spans", "parts", "platform"),
    [
        ([(6, 7), (7.1, 8)], (2, 0, 2, 0, 0), 2),
        ([(6, 9), (14, 18)], (7, 0.5, 0, 1, 0.5), 7),
    ],
)
def test_the_parts_add_up_to_paid_time(spans, parts, platform):
    found = figures(*spans)
    assert [found[f"{part}_hours"] for part in PARTS] == pytest.approx(parts)
    assert found["paid_hours"] == pytest.approx(sum(parts))
    assert found["pay_to_platform"] == pytest.approx(sum(parts) / platform, abs=1e-4)

"""Seeded weeks, rules and rosters that between them use every rule."""

import random

from scheduling.engine.rosters import OFF, DayDuty, Group, Roster, RosterProblem, RosterRules, Week

HOUR = 3600
KINDS = ("early", "middle", "late")


def duty(day, start=8, hours=8, name=None, **more):
    start, length = round(start * HOUR), round(hours * HOUR)
    return DayDuty(day, name or f"D{day}", start, start + length, length, **more)


def plain_week(counts=(8, 8, 8, 8, 8, 5, 3), seed=0, hours=(7, 9), **more):
    rng = random.Random(seed)
    return Week(
        tuple(
            duty(day, rng.randrange(20, 60) / 4, rng.uniform(*hours), f"D{n}", **more)
            for day, count in enumerate(counts)
            for n in range(count)
        )
    )


def random_rules(rng, chance=0.25):
    def maybe(*values):
        return rng.choice(values) if rng.random() < chance else None

    def run():
        return maybe(2, 3), maybe(3, 5, 9)

    rest = rng.choice([0, 11, 14, 16])
    weekly = {
        "length": rng.choice([24, 35, 45]),
        "due_after": rng.choice([96, 144, 144, 312]),
        "reduced": rng.choice([None, 24]),
        "repaid": rng.random() < 0.6,
    }
    kinds = [
        dict(zip(("name", "latest_start", "min_run", "max_run"), (name, latest, *run()), strict=True))
        for name, latest in zip(KINDS, (480, 780, None), strict=True)
    ]
    for kind in kinds:
        kind["min_run"] = kind["min_run"] if rng.random() < chance else None
    return RosterRules.model_validate(
        {
            "daily_rest": {
                "length": rest,
                "reduced": rng.choice([None, 0, min(rest, 11)]),
                "reductions": rng.choice([1, 2]),
                "counted": rng.choice(["in_week", "between_rests"]),
                "within_day": rng.random() < 0.5,
                "margin": maybe(60, 120) or 0,
            },
            "weekly_rest": weekly if rng.random() < 0.8 else None,
            "contracts": [
                {"max_duties": rng.choice([5, 7, 7]), "max_work": rng.choice([48, 90, 90])},
                *([{"name": "short", "max_duties": 4, "guarantee": 20, "max_share": 0.5}] * bool(maybe(1))),
            ],
            "totals": {
                "fortnight_work": maybe(70, 90),
                "week_work": maybe(40, 50),
                "average_work": maybe(35, 45),
                "average_weeks": rng.choice([None, 2, 4, 17]),
                "week_driving": maybe(35, 45),
                "fortnight_driving": maybe(60, 80),
                "calendar_weeks": rest > 11,
            },
            "sundays": {
                "min_share_off": maybe(0.25, 0.5) or 0,
                "max_in_a_row": maybe(1, 3),
                "share_weeks": rng.choice([None, 4, 52]),
                "begins": rng.choice([None, -2, 0, 6]),
            },
            "hard_duties": {
                "early_before": 360,
                "long_over": 8,
                "max_early_run": maybe(1, 3),
                "max_long_run": maybe(1, 2),
            },
            "runs": dict(zip(("min_work", "max_work", "min_off", "max_off"), (*run(), *run()), strict=True)),
            "kinds": kinds,
            "forbidden": [
                {"first": rng.choice(KINDS), "then": rng.choice(KINDS), "days_off": rng.randrange(4)}
                for _ in range(maybe(1, 3) or 0)
            ],
        }
    )


def random_case(seed, chance=0.25):
    """A problem, and some roster that covers it. Whole hours, so that limits are often met exactly."""
    rng = random.Random(seed)
    rules, busy, duties, groups = random_rules(rng, chance), rng.uniform(0.5, 0.85), [], []
    for number in range(rng.choice([1, 1, 2])):
        weeks, usual = [], rng.randrange(2, 18)
        for week in range(rng.choice([1, 2, 2, 3, 5])):
            names = [f"{number}.{week}" if rng.random() < busy else OFF for _ in range(7)]
            names[2] = names[2] or ("" if duties else "only")
            weeks.append(tuple(names))
            for day, name in enumerate(names):
                hours = rng.randrange(4, 12)
                driving = rng.choice([None, (hours - 1) * HOUR])
                duties += [duty(day, usual + rng.randrange(-3, 6), hours, name, driving=driving)] * bool(name)
        groups.append(Group(f"G{number}", tuple(weeks), leaning=rng.choice(["", "", "early", "late"])))
    return RosterProblem(Week(tuple(duties), rng.randrange(7)), rules), Roster(tuple(groups))

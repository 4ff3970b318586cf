"""Seeded small problems whose random rules set every field of `Rules` and `StopRules`.

Times lie on a coarse grid, so that limits are often met exactly; one problem in five has odd seconds.
"""

from random import Random

from scheduling.engine import Call, Network, Problem, Rules, Stop, Trip
from scheduling.engine.inputs.network import StopRules, TravelTime

PLACES, LINES = "ABCD", "LMNO"


class Dice(Random):
    def pick(self, *choices):
        return self.choice(choices)

    def chance(self, probability):
        return self.random() < probability

    def maybe(self, probability, *choices, otherwise=None):
        return self.choice(choices) if self.chance(probability) else otherwise


def random_problem(seed, trips=10, *, plain=False):
    """With `plain`, only rules that the exact method models. Some problems have no legal schedule."""
    dice = Dice(seed)
    timetable = _trips(dice, trips)
    stops = tuple(Stop(place, f"Stop {place}") for place in PLACES)
    # A limit on waiting leaves many small problems without a schedule, so the first seeds go without it.
    rules = random_rules(dice.getrandbits(32), plain=plain, limits_waiting=seed >= 60)
    return Problem(timetable, stops, rules, _network(dice))


def _trips(dice, count):
    blocks, odd_seconds = dice.randint(2, max(3, count // 4)), dice.chance(0.2)
    trips = []
    for block in range(blocks):
        now, place = 60 * dice.randrange(300, 600, 5), dice.choice(PLACES)
        mode, line = dice.maybe(0.1, "tram", otherwise="bus"), dice.choice(LINES)
        for _ in range(count // blocks + (block < count % blocks)):
            duration = 60 * dice.pick(20, 30, 40, 45, 60, 60, 75, 90) + odd_seconds * dice.randrange(60)
            duration = dice.maybe(0.01, 0, otherwise=duration)
            calls = (Call(dice.choice(PLACES), now + duration // 120 * 60),) if dice.chance(0.25) else ()
            destination, line = dice.choice(PLACES), dice.maybe(0.25, *LINES, otherwise=line)
            trips.append(
                Trip(
                    f"t{len(trips)}",
                    line,
                    mode,
                    now,
                    now + duration,
                    place,
                    destination,
                    f"b{block}",
                    dice.maybe(0.15, 51, 70, otherwise=dice.pick(9, 50)),
                    calls,
                )
            )
            now += duration + 60 * dice.pick(0, 5, 5, 10, 10, 15, 15, 20, 25, 30, 45, 60, 90, 130)
            place = dice.maybe(0.15, *PLACES, otherwise=destination)
    return tuple(trips)


def _network(dice):
    stops = tuple(
        StopRules(
            id=place,
            relief=dice.chance(0.7),
            break_facilities=dice.chance(0.6),
            unattended=dice.chance(0.7),
            mid_trip_relief=dice.chance(0.4),
            min_layover=dice.maybe(0.3, 0, 5),
            sign_on=dice.maybe(0.4, 0, 5, 25),
            sign_off=dice.maybe(0.4, 0, 10, 40),
        )
        for place in PLACES
        if dice.chance(0.4)
    )
    table = tuple(
        TravelTime(origin=a, destination=b, minutes=dice.pick(0, 5, 5, 10, 10, 15, 20, 35))
        for a in PLACES
        for b in PLACES
        if a != b and dice.chance(0.95 if a < b else 0.3)
    )
    return Network(stops=stops, travel_times=table)


def random_rules(seed, *, plain=False, limits_waiting=False):
    dice, later = Dice(seed), Dice(seed + 1)  # newer fields roll their own, so that old seeds keep the rest
    rich = 0 if plain else dice.pick(0.1, 0.3, 0.6)  # the chance of each rule beyond the exact model
    types = _duty_types(dice, rich) if dice.chance(max(0.2, 1.2 * rich)) else []
    return Rules(
        name=f"random {seed}",
        limits=_limits(dice, rich),
        signing=dice.maybe(
            0.25, {"at": "places", "places": dice.sample(["A", "B", "Stop C"], dice.pick(1, 2))}, otherwise={}
        ),
        changes={
            "max_lines": dice.maybe(0.3, 1, 2, 2, 3),
            "max_changes": dice.pick(None, 0, 1, 2, 4),
            "changeover": dice.pick(0, 5, 5, 10),
            "max_transfer": dice.pick(None, 10, 15),
            "changeover_after_travel": dice.chance(0.7),
            "changeover_is_break": dice.chance(0.3),
            "rejoining_is_change": dice.chance(0.7),
            "same_mode": dice.chance(0.7),
            "same_depot": dice.chance(0.2),
            "min_gap": later.maybe(0.25, 15, 30, otherwise=0),
            "min_piece": Dice(seed + 2).maybe(rich, 30, 45, 75, otherwise=0),
            "max_unattended": Dice(seed + 7).maybe(limits_waiting * rich / 2, 5, 15),
            "depot_ends_piece": later.chance(0.5),
            "relief_on_arrival": later.chance(0.3),
        },
        breaks=_breaks(dice, rich) | {"stretch_includes_travel": later.chance(0.5)},
        continuous_driving=dice.maybe(1.2 * rich, _continuous_driving(dice)),
        pause_ratio=dice.maybe(
            rich,
            {
                "divisor": dice.pick(4, 6, 10),
                "min_pause": dice.pick(5, 10, 20),
                "above_driving": dice.pick(0, 120, 120, 180),
                "instead_of_patterns": dice.chance(0.6),
                "pause_at_cap": dice.pick(0, 25, 45),
            },
        ),
        long_routes=dice.maybe(
            rich,
            {
                "over_km": dice.pick(50, 60),
                "max_spread": dice.pick(None, 180, 270),
                "max_driving": dice.pick(None, 150, 200),
                "continuous_driving": dice.maybe(0.8, _continuous_driving(dice)),
            },
        ),
        night_work=dice.maybe(
            0.25,
            {"starts": dice.pick(0, 720, 1380), "ends": dice.pick(360, 420), "max_work": dice.pick(120, 200)},
        ),
        splits=dice.maybe(
            0.5,
            {
                "min_gap": dice.pick(45, 60, 90, 120),
                "max_gap": dice.pick(None, 120, 200),
                "max_splits": dice.pick(None, 0, 1, 1, 2),
                "paid_share": dice.pick(0, 0.5, 1),
                "counts_as_break": dice.chance(0.5),
                "between_pieces_only": later.chance(0.5),
            },
        ),
        pay={
            "guarantee": dice.pick(0, 120, 240),
            "overtime_after": dice.pick(180, 300),
            "overtime_premium": dice.pick(0, 0.5, 1),
            "spread_after": dice.pick(240, 360),
            "spread_premium": dice.pick(0, 0.25),
            "hourly_rate": dice.pick(0, 20, 31.5),
        },
        prices={
            "duty": dice.pick(0, 100, 480, 480),
            "minute": dice.pick(0, 0.5, 1, 1),
            "change": dice.pick(0, 15, 60),
            "line_change": later.maybe(0.3, 10, 45, otherwise=0),
            "short": dice.maybe(0.3, 50, 400, otherwise=0),
            "long": dice.maybe(0.3, 50, 400, otherwise=0),
            "split": dice.maybe(0.4, 30, 180, otherwise=0),
            "paid_minute": dice.maybe(1.3 * rich, 1, 2, otherwise=0),
            "travel_minute": dice.maybe(0.3, 1, 3, otherwise=0),
            "wages": dice.maybe(rich, 1, 2.5, otherwise=0),
        },
        lengths={
            "short_spread": dice.pick(60, 120, 180),
            "short_trips": dice.pick(2, 3, 4),
            "allow_short": dice.chance(0.9),
            "long_spread": dice.pick(240, 330, 600),
            "long_break": dice.pick(30, 60),
        },
        duty_types=types,
        type_required=bool(types) and dice.chance(rich / 3),
        quotas=[
            *(_quota(dice, duty_type=duty_type["name"]) for duty_type in types if dice.chance(rich)),
            *(_quota(later, counts=counted) for counted in ("split", "long") if later.chance(0.7 * rich)),
        ],
        max_drivers=dice.maybe(0.15, 3, 4, 5, 6),
        travel={
            "free_metres": dice.pick(0, 300),
            "detour": dice.pick(1, 1.3),
            "speed": dice.pick(20, 25),
            "min_layover": dice.pick(0, 2),
            "recovery_share": later.pick(0, 0.1),
        },
    )


def _continuous_driving(dice):
    patterns = [(45,), (30,), (15, 30), (20, 20), (15, 15, 15), (25, 10)]
    return {
        "cap": dice.pick(120, 150, 180, 240),
        "patterns": dice.sample(patterns, dice.pick(1, 2, 3)),
        "travel_counts": dice.chance(0.3),
    }


def _limits(dice, rich):
    return {
        "sign_on": dice.pick(0, 10, 15),
        "sign_off": dice.pick(0, 0, 5),
        "max_spread": dice.pick(240, 300, 360, 480, 600),
        "min_spread": dice.maybe(0.12, 45, 90, 150, otherwise=0),
        "max_driving": dice.maybe(0.3, 150, 210, 270),
        "max_work": dice.maybe(0.3, 210, 270, 360),
        "max_paid": dice.maybe(rich, 270, 330, 420),
        "max_gap": dice.pick(None, 45, 90, 120),
        "layover_is_driving": dice.chance(0.25),
        "standing_is_driving": dice.chance(0.3),
        "return_to_start": dice.chance(0.2),
    }


def _breaks(dice, rich):
    owed = [
        {
            "measure": dice.maybe(1.3 * rich, "work", "driving", otherwise="spread"),
            "threshold": dice.pick(150, 180, 240, 300),
            "inclusive": dice.chance(0.5),
            "total": dice.pick(0, 15, 30, 45),
            "longest": dice.maybe(0.3, 20, 30, otherwise=0),
        }
        for _ in range(dice.pick(0, 1, 1, 2))
    ]
    unpaid = {
        "margin": dice.pick(0, 30, 60),
        "cap": dice.pick(None, 20, 45),
        "needs_break": dice.pick(0, 0, 30),
        "centred_cap": dice.pick(None, 15, 60),
        "centre_margin": dice.pick(45, 90),
    }
    return {
        "min_break": dice.pick(10, 15, 15, 20),
        "owed": owed,
        "earliest_start": dice.maybe(rich, 45, 90, otherwise=0),
        "latest_start": dice.maybe(rich, 120, 180),
        "max_stretch": dice.maybe(rich, 150, 180, 240),
        "unpaid": dice.maybe(rich, unpaid),
    }


def _duty_types(dice, rich):
    windows = {
        "earliest_start": (360, 420),
        "latest_start": (480, 600),
        "earliest_end": (480, 600),
        "latest_end": (720, 840),
        "min_spread": (90, 150),
        "max_spread": (180, 300),
        "min_work": (90, 150),
        "max_work": (180, 270),
    }
    return [
        {
            "name": name,
            **{field: dice.maybe(0.2, *choices) for field, choices in windows.items()},
            "split": dice.maybe(0.3, "yes", "no", otherwise="any"),
            "hourly_rate": dice.maybe(0.4, 10, 40),
            "price": dice.maybe(rich, 25, 200, otherwise=0),
        }
        for name in ("red", "green", "blue")[: dice.randint(1, 3)]
    ]


def _quota(dice, **subject):
    bound = dice.pick(
        {"min_count": dice.pick(1, 2)},
        {"max_count": dice.pick(0, 1, 2)},
        {"min_share": dice.pick(0.25, 0.5)},
        {"max_share": dice.pick(0.25, 0.5)},
    )
    return {**subject, **bound, "price": dice.pick(None, 40, 700)}

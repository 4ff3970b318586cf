"""The table of a layout's groups: their limits, and what each holds of all that groups share out."""

from collections.abc import Sequence

import numpy as np

from ...compiled.jit import Array
from ..roster import Leaning
from ..rules import RosterRules
from .tables import EARLY, GROUP, LATE, SHARED, WEEKENDS, Tables, limit

SIDES = {"": 0, "early": -1, "late": 1}
# Of being one away from a fair share, in the order of `SHARED`. There are few weekends, so each counts more.
WEIGHTS = (1.0, 0.5, 0.25, 0.5, 4.0)


def group_table(rules: RosterRules, t: Tables, leanings: Sequence[Leaning]) -> Array:
    """From all the other tables."""
    groups, of_week = np.zeros(len(leanings), GROUP), t.weeks["group"]
    sizes = groups["weeks"] = np.bincount(of_week)
    groups["first_week"] = np.cumsum(sizes) - sizes
    locks = np.bincount(np.repeat(of_week, 7), t.cells["locked"])
    groups["may_reorder"] = (sizes > 2) & (locks == 0)
    _fill_periods(groups, rules, t)

    # One week that is left over from rotating groups must not become the place for all that they shun.
    contracts = t.weeks["contract"][groups["first_week"]]
    singles = np.bincount(contracts, sizes == 1)[contracts]
    groups["is_line"] = (sizes == 1) & ((singles > 1) | (sizes.max() == 1))
    groups["shares"] = (groups["is_line"] == 0) & (np.count_nonzero(groups["is_line"] == 0) > 1)
    groups["leaning"] = [SIDES[leaning] for leaning in leanings]
    groups["weight"] = np.outer(groups["shares"] / sizes, WEIGHTS)
    groups["weight"][np.ix_(groups["leaning"] != 0, [EARLY, LATE])] = 0

    duties, is_off = t.duties[t.cells["duty"]].reshape(-1, 7), t.cells["duty"] == 0
    saturdays = slice(t.limits[0]["saturday"], None, 7)
    weekends = is_off[saturdays] & is_off[t.cells["after"][saturdays]]
    np.add.at(groups["held"][:, :WEEKENDS], of_week, duties["burdens"].sum(1))
    groups["held"][:, WEEKENDS] = np.bincount(of_week, weekends)
    groups["lateness"] = np.bincount(of_week, duties["lateness"].sum(1))
    return groups


def _fill_periods(groups: Array, rules: RosterRules, t: Tables) -> None:
    average, sundays = limit(rules.totals.average_work), rules.sundays
    if average < t.contracts["max_work"].max():  # or else no legal week could break it
        groups["work_period"] = rules.totals.average_weeks or groups["weeks"]
        groups["max_work"] = groups["work_period"] * average
    if sundays.min_share_off:
        groups["sunday_period"] = sundays.share_weeks or groups["weeks"]
        groups["max_sundays"] = [weeks - sundays.owed(weeks) for weeks in groups["sunday_period"]]


def set_fair_shares(t: Tables) -> None:
    """What each group would hold if the drivers of its contract who share a thing all had the same."""
    groups, contracts = t.groups, t.weeks["contract"][t.groups["first_week"]]
    for what in range(SHARED if groups["shares"].any() else 0):
        shares = groups["weight"][:, what] > 0
        held, weeks = (np.bincount(contracts, shares * x) for x in (groups["held"][:, what], groups["weeks"]))
        groups["fair"][:, what] = (held / weeks.clip(1))[contracts] * groups["weeks"]

"""What the roster presets have gained since operators could copy them."""

from collections.abc import Callable

from ..rules.amendments import Amendment, Editions
from .presets import ROSTER_PRESETS
from .rules import RosterRules

EARLIER_EDITIONS = {
    "d54b610b63f8": "standard",
    "62d797c0326e": "poland",
    "ace27a03291f": "eu-561",
    "f776a6135271": "gb-domestic",
    "5ca8284a7b04": "germany",
    "63b392e88b7d": "austria",
    "037386a0f644": "north-america",
}


def _taking(section: str, *names: str) -> Callable[[RosterRules, RosterRules], RosterRules]:
    """Takes these settings from the preset, where the copy has none of its own."""

    def apply(rules: RosterRules, preset: RosterRules) -> RosterRules:
        own, theirs = getattr(rules, section), getattr(preset, section)
        unset = [name for name in names if getattr(own, name) is None or getattr(own, name) is False]
        taken = own.model_copy(update={name: getattr(theirs, name) for name in unset})
        return rules.model_copy(update={section: taken})

    return apply


def _overtime(rules: RosterRules, preset: RosterRules) -> RosterRules:
    rules = _taking("totals", "week_work", "average_work", "average_weeks")(rules, preset)
    return rules.model_copy(update={"overtime": rules.overtime or preset.overtime})


AMENDMENTS = (
    Amendment(("poland", "germany"), "Sundays off by the clock", _taking("sundays", "begins", "share_weeks")),
    Amendment(
        ("poland", "eu-561", "germany"),
        "daily rest within 24 h of the sign-on",
        _taking("daily_rest", "within_day"),
    ),
    Amendment(
        ("poland", "eu-561", "gb-domestic", "germany", "austria"),
        "the reference period of the average week",
        _taking("totals", "average_weeks"),
    ),
    Amendment(
        ("poland", "eu-561", "germany", "austria"),
        "hours counted by the calendar's weeks",
        _taking("totals", "calendar_weeks"),
    ),
    Amendment(
        tuple(ROSTER_PRESETS), "the limits within which cover may be overtime", _overtime, is_law=False
    ),
)

ROSTER_EDITIONS = Editions(ROSTER_PRESETS, EARLIER_EDITIONS, AMENDMENTS, "rosters")

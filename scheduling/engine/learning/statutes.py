"""Which of the figures that can be learnt are law in a preset. Its other rules are never learnt."""

from ..rules import Rules
from ..rules.presets import HOUR_MINUTES as HOUR
from ..rules.presets import PRESETS

STATUTES: dict[str, dict[str, int]] = {
    "poland": {
        "max_spread": 13 * HOUR,
        "max_driving": 10 * HOUR,
        "max_work": 12 * HOUR,
        "max_splits": 1,
        "max_split": 5 * HOUR,
    },
    "eu-561": {"max_spread": 13 * HOUR, "max_driving": 9 * HOUR, "max_stretch": 6 * HOUR},
    "gb-domestic": {"max_spread": 16 * HOUR, "max_driving": 10 * HOUR},
    "germany": {
        "max_spread": 13 * HOUR,
        "max_driving": 9 * HOUR,
        "max_work": 10 * HOUR,
        "max_stretch": 6 * HOUR,
    },
    "austria": {"max_spread": 14 * HOUR, "max_driving": 9 * HOUR, "max_work": 10 * HOUR},
}


def statute_of(rules: Rules) -> dict[str, int]:
    """A copy of a preset, and what was learnt from one, is known by the preset's words on its source."""
    return next((law for name, law in STATUTES.items() if PRESETS[name].source in rules.source), {})

"""What the presets have gained since operators could copy them. A stored copy never changes by itself."""

from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

from .agreement import Rules
from .presets import PRESETS

# An earlier edition of a preset, and any copy of it, is known by a digest of its `source` text.
EARLIER_EDITIONS = {
    "c367c5914474": "poland",
    "7cad2ba5d999": "eu-561",
    "71f1f15cffcc": "gb-domestic",
    "61207dd2c172": "germany",
    "6cfdde71ec3e": "austria",
}


class Amendment(NamedTuple):
    presets: tuple[str, ...]
    lack: str  # what rules without it lack
    apply: Callable[[Rules, Rules], Rules]  # to a copy, from today's preset, keeping its own figures


def _long_routes(rules: Rules, preset: Rules) -> Rules:
    return rules.model_copy(update={"long_routes": rules.long_routes or preset.long_routes})


def _night_work(rules: Rules, preset: Rules) -> Rules:
    return rules.model_copy(update={"night_work": rules.night_work or preset.night_work})


def _working_time_breaks(rules: Rules, preset: Rules) -> Rules:
    own = rules.breaks
    new = {name: getattr(own, name) or getattr(preset.breaks, name) for name in ("owed", "max_stretch")}
    return rules.model_copy(update={"breaks": own.model_copy(update=new)})


def _standing(rules: Rules, preset: Rules) -> Rules:
    return rules.model_copy(update={"limits": rules.limits.model_copy(update={"standing_is_driving": True})})


def _pause_at_cap(rules: Rules, preset: Rules) -> Rules:
    if not (rules.pause_ratio and preset.pause_ratio) or rules.pause_ratio.pause_at_cap:
        return rules
    ratio = rules.pause_ratio.model_copy(update={"pause_at_cap": preset.pause_ratio.pause_at_cap})
    return rules.model_copy(update={"pause_ratio": ratio})


AMENDMENTS = (
    Amendment(
        ("poland", "gb-domestic", "germany", "austria"),
        "Regulation 561/2006 for duties on routes over 50 km",
        _long_routes,
    ),
    Amendment(("eu-561",), "the working-time breaks of Directive 2002/15", _working_time_breaks),
    Amendment(("eu-561",), "the limit on night work of Directive 2002/15", _night_work),
    Amendment(("gb-domestic",), "standing with a vehicle counted as driving", _standing),
    Amendment(("germany",), "the 45 min owed after 4.5 h of unbroken driving", _pause_at_cap),
)


def earlier_edition(rules: Rules) -> str | None:
    """The preset of which these rules are an earlier edition, or a copy of one."""
    return EARLIER_EDITIONS.get(sha256(rules.source.encode()).hexdigest()[:12])


def missing_amendments(rules: Rules) -> list[Amendment]:
    name = earlier_edition(rules)
    return [a for a in AMENDMENTS if name and name in a.presets and a.apply(rules, PRESETS[name]) != rules]


def outdated_note(rules: Rules) -> str:
    """Empty unless the rules lack something that their preset has gained."""
    if not (missing := missing_amendments(rules)):
        return ""
    return (
        f"These rules come from an earlier edition of the preset {earlier_edition(rules)}, and may accept "
        f"unlawful duties. They lack {', and '.join(amendment.lack for amendment in missing)}."
    )


def amended(rules: Rules) -> Rules:
    """With all that their preset has gained, and its words on its source and limits."""
    if (name := earlier_edition(rules)) is None:
        return rules
    preset = PRESETS[name]
    for amendment in missing_amendments(rules):
        rules = amendment.apply(rules, preset)
    return rules.model_copy(update={"source": preset.source, "not_covered": preset.not_covered})

"""What the presets have gained since operators could copy them. A stored copy never changes by itself."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, NamedTuple

from .agreement import Rules
from .presets import PRESETS

# An earlier edition of a preset, and any copy of it, is known by a digest of its `source` text.
SECOND_EDITIONS = {
    "f81911050807": "poland",
    "213c96220165": "gb-domestic",
    "feb7d68e9c01": "germany",
    "81fc448f16bd": "austria",
}
EARLIER_EDITIONS = {
    "c367c5914474": "poland",
    "7cad2ba5d999": "eu-561",
    "71f1f15cffcc": "gb-domestic",
    "61207dd2c172": "germany",
    "6cfdde71ec3e": "austria",
    "d243fa7b9560": "north-america",
    **SECOND_EDITIONS,
}


class Amendment(NamedTuple):
    presets: tuple[str, ...]
    lack: str  # what rules without it lack
    apply: Callable[[Any, Any], Any]  # to a copy, from today's preset, keeping its own figures
    is_law: bool = True
    had_by: Collection[str] = ()  # earlier editions that had it, so that a copy without it has dropped it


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


def _pieces(rules: Rules, preset: Rules) -> Rules:
    if rules.splits is None:
        return rules
    splits = rules.splits.model_copy(update={"between_pieces_only": True})
    changes = rules.changes.model_copy(update={"depot_ends_piece": True})
    return rules.model_copy(update={"splits": splits, "changes": changes})


AMENDMENTS = (
    Amendment(
        ("poland", "gb-domestic", "germany", "austria"),
        "Regulation 561/2006 for duties on routes over 50 km",
        _long_routes,
        had_by=SECOND_EDITIONS,
    ),
    Amendment(("eu-561",), "the working-time breaks of Directive 2002/15", _working_time_breaks),
    Amendment(("eu-561",), "the limit on night work of Directive 2002/15", _night_work),
    Amendment(
        ("gb-domestic",), "standing with a vehicle counted as driving", _standing, had_by=SECOND_EDITIONS
    ),
    Amendment(
        ("germany",), "the 45 min owed after 4.5 h of unbroken driving", _pause_at_cap, had_by=SECOND_EDITIONS
    ),
    Amendment(
        ("poland", "gb-domestic", "germany", "austria", "north-america"),
        "time with the vehicle counted as work, so that only a gap between pieces is a split",
        _pieces,
    ),
)


def _digest(rules: Any) -> str:
    return sha256(rules.source.encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Editions:
    """Of one family of presets: the rules on duties, or those on rosters."""

    presets: Mapping[str, Any]
    earlier: Mapping[str, str]
    amendments: Sequence[Amendment]
    judged: str  # what its rules are about

    def earlier_edition(self, rules: Any) -> str | None:
        """The preset of which these rules are an earlier edition, or a copy of one."""
        return self.earlier.get(_digest(rules))

    def missing_amendments(self, rules: Any) -> list[Amendment]:
        if (name := self.earlier_edition(rules)) is None:
            return []
        newer = (a for a in self.amendments if name in a.presets and _digest(rules) not in a.had_by)
        return [a for a in newer if a.apply(rules, self.presets[name]) != rules]

    def outdated_note(self, rules: Any) -> str:
        """Empty unless the rules lack something that their preset has gained."""
        if not (missing := self.missing_amendments(rules)):
            return ""
        risk = f", and may accept unlawful {self.judged}" if any(each.is_law for each in missing) else ""
        return (
            f"These rules come from an earlier edition of the preset {self.earlier_edition(rules)}{risk}. "
            f"They lack {', and '.join(each.lack for each in missing)}."
        )

    def amended(self, rules: Any) -> Any:
        """With all that their preset has gained, and its words on its source and limits."""
        if (name := self.earlier_edition(rules)) is None:
            return rules
        preset = self.presets[name]
        for amendment in self.missing_amendments(rules):
            rules = amendment.apply(rules, preset)
        return rules.model_copy(update={"source": preset.source, "not_covered": preset.not_covered})


EDITIONS = Editions(PRESETS, EARLIER_EDITIONS, AMENDMENTS, "duties")
earlier_edition, missing_amendments = EDITIONS.earlier_edition, EDITIONS.missing_amendments
outdated_note, amended = EDITIONS.outdated_note, EDITIONS.amended

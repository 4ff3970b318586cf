"""What pages call the presets. The API and the command line use their names."""

from scheduling.engine.rosters import RosterRules
from scheduling.engine.rosters.amendments import ROSTER_EDITIONS
from scheduling.engine.rules.agreement import Rules
from scheduling.engine.rules.amendments import EDITIONS, Editions

AnyRules = Rules | RosterRules

TITLES = {
    "standard": "Standard",
    "poland": "Poland",
    "eu-561": "EU 561/2006",
    "gb-domestic": "Great Britain domestic",
    "germany": "Germany",
    "austria": "Austria",
    "north-america": "North American example",
}


def editions_of(rules: AnyRules) -> Editions:
    return EDITIONS if isinstance(rules, Rules) else ROSTER_EDITIONS


def title_of(rules: AnyRules) -> str:
    """The source tells a preset from an operator's own rules that happen to have its name."""
    preset = editions_of(rules).presets.get(rules.name)
    if editions_of(rules).earlier_edition(rules) == rules.name:
        return f"{TITLES[rules.name]} (earlier edition)"
    is_preset = preset is not None and rules.source == preset.source
    return TITLES.get(rules.name, rules.name) if is_preset else rules.name


def titled(rules: AnyRules) -> AnyRules:
    return rules.model_copy(update={"name": title_of(rules)})

"""What pages call the presets. The API and the command line use their names."""

from scheduling.engine.presets import PRESETS
from scheduling.engine.rules import Rules

TITLES = {
    "standard": "Standard",
    "poland": "Poland",
    "eu-561": "EU 561/2006",
    "gb-domestic": "Great Britain domestic",
    "germany": "Germany",
    "austria": "Austria",
    "north-america": "North American example",
}


def title_of(rules: Rules) -> str:
    """The source tells a preset from an operator's own rules that happen to have its name."""
    is_preset = rules.name in PRESETS and rules.source == PRESETS[rules.name].source
    return TITLES[rules.name] if is_preset else rules.name


def titled(rules: Rules) -> Rules:
    return rules.model_copy(update={"name": title_of(rules)})

"""A rule set as a page to read: what applies, without the limits that are not set."""

from dataclasses import dataclass, field

from scheduling.engine.rosters import RosterRules
from scheduling.engine.rosters.rules import DailyRest, WeeklyRest
from scheduling.engine.rules.agreement import BreakOwed, Quota, Rules
from scheduling.engine.rules.spec import Spec
from scheduling.rulesets.titles import AnyRules
from scheduling.specs.fields import Setting, settings_of
from scheduling.specs.text import NOT_SET, duration, label_text, value_text

SHOWN_APART = ("name", "source", "not_covered")


@dataclass
class Card:
    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    parts: list["Card"] = field(default_factory=list)


def break_sentence(owed: BreakOwed) -> str:
    when = f"{'From' if owed.inclusive else 'Above'} {duration(owed.threshold)} of {owed.measure}"
    longest = f", one of them at least {duration(owed.longest)}" if owed.longest else ""
    return f"{when}: breaks of {duration(owed.total)} in total{longest}."


def highlights(rules: AnyRules) -> list[str]:
    """The few figures that tell one agreement from another."""
    if isinstance(rules, RosterRules):
        return _roster_highlights(rules)
    limits, driving = rules.limits, rules.continuous_driving
    phrases = [f"Duties up to {duration(limits.max_spread)}"]
    for measure, most in (("driving", limits.max_driving), ("work", limits.max_work)):
        if most:
            phrases.append(f"{measure} up to {duration(most)}")
    if driving:
        phrases.append(f"a pause within {duration(driving.cap)} of driving")
    if rules.pause_ratio:
        phrases.append("the one-sixth rule")
    if lines := rules.changes.max_lines:
        phrases.append(f"up to {lines} lines" if lines > 1 else "one line")
    if rules.signing.at != "anywhere":
        phrases.append("sign-on at a depot" if rules.signing.at == "depot" else "sign-on at named places")
    return [*phrases, "split duties" if rules.splits else "no split duties"]


def _roster_highlights(rules: RosterRules) -> list[str]:
    def rest(name: str, rule: DailyRest | WeeklyRest) -> str:
        return f"{name} rest of {rule.length:g} h" + (f" or {rule.reduced:g} h" if rule.reduced else "")

    phrases = [rest("Daily", rules.daily_rest)]
    if rules.weekly_rest:
        phrases.append(rest("weekly", rules.weekly_rest))
    phrases += [f"{contract.name} weeks up to {contract.max_work:g} h" for contract in rules.contracts]
    extras = {
        "limits on driving": rules.totals.week_driving or rules.totals.fortnight_driving,
        "some Sundays off": rules.sundays.min_share_off or rules.sundays.max_in_a_row,
        "standby days": rules.standby,
        "cover as overtime": rules.overtime,
    }
    return [*phrases, *filter(extras.get, extras)]


def summarise(rules: AnyRules) -> tuple[list[Card], list[str]]:
    """A card for each section that applies, and the names of those that do not."""
    whole = _card("The whole schedule" if isinstance(rules, Rules) else "The whole roster", rules)
    if isinstance(rules, Rules) and not rules.duty_types:
        whole.facts = [fact for fact in whole.facts if fact[0] != Rules.model_fields["type_required"].title]
    cards = [*whole.parts, *([Card(whole.title, whole.facts)] if whole.facts else [])]
    unused = [s.label for s in settings_of(type(rules)) if s.spec and not getattr(rules, s.name)]
    return cards, unused


def _card(title: str, spec: Spec, skipped: tuple[str, ...] = SHOWN_APART) -> Card:
    card = Card(title)
    for setting in settings_of(type(spec)):
        value = getattr(spec, setting.name)
        if setting.kind == "section" and value:
            card.parts.append(_card(setting.label, value))
        elif setting.kind == "rows" and value:
            card.parts.append(_rows(setting, value))
        elif setting.name not in skipped and _says_something(setting, value):
            card.facts.append((label_text(setting), value_text(setting, value)))
    if not (card.facts or card.parts):
        card.sentences.append("With no further conditions.")
    return card


def _rows(setting: Setting, rows: tuple[Spec, ...]) -> Card:
    """Each row goes under the value of its first field, such as a duty type's name."""
    card, first = Card(setting.label), setting.children[0]
    for row in rows:
        if isinstance(row, BreakOwed):
            card.sentences.append(break_sentence(row))
        elif isinstance(row, Quota):
            card.parts.append(_card(row.duty_type or f"All {row.subject}", row, ("duty_type", "counts")))
        else:
            card.parts.append(_card(value_text(first, getattr(row, first.name)), row, (first.name,)))
    return card


def _says_something(setting: Setting, value: object) -> bool:
    """Not an unset limit, nor a zero that is the default."""
    if setting.spec or value == "any" or value_text(setting, value) == NOT_SET:
        return False
    return setting.kind == "boolean" or not value == setting.default == 0

"""Violations in a driver's language. The engine writes English, so others are made from rule and figures."""

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation.trans_null import gettext_noop  # the usual one needs settings

from operators_site.habits import is_english, worded
from scheduling.engine import Violation
from scheduling.engine.rosters.checks import in_hours
from scheduling.engine.rosters.dated import DatedViolation

#: What each rule on a duty, or on a driver's dates, measures.
MEASURES = {
    "overlap": gettext_noop("Overlap of two trips"),
    "changeover": gettext_noop("Time to change vehicles"),
    "min_gap": gettext_noop("Time between two pieces of work"),
    "max_gap": gettext_noop("Wait"),
    "max_split": gettext_noop("Off duty"),
    "max_transfer": gettext_noop("Travel"),
    "min_piece": gettext_noop("Piece of work"),
    "max_spread": gettext_noop("Spread"),
    "min_spread": gettext_noop("Spread"),
    "short_duty": gettext_noop("Spread"),
    "max_driving": gettext_noop("Driving"),
    "max_work": gettext_noop("Work"),
    "max_paid": gettext_noop("Paid time"),
    "night_work": gettext_noop("Work in a duty at night"),
    "max_changes": gettext_noop("Vehicle changes"),
    "max_lines": gettext_noop("Lines"),
    "max_splits": gettext_noop("Splits"),
    "breaks": gettext_noop("Breaks"),
    "longest_break": gettext_noop("Longest break"),
    "max_stretch": gettext_noop("Time without a break"),
    "pause_ratio": gettext_noop("Pauses from driving"),
    "continuous_driving": gettext_noop("Driving without a pause"),
    "long_route": gettext_noop("Driving or spread on a long route"),
    "daily_rest": gettext_noop("Rest before the duty"),
    "rest_margin": gettext_noop("Rest before the duty, with a margin for lateness"),
    "rest_within_day": gettext_noop("Rest within 24 h of the sign-on"),
    "reduced_rests": gettext_noop("Reduced daily rests"),
    "weekly_rest": gettext_noop("Longest rest"),
    "weekly_rest_due": gettext_noop("Time since the last full weekly rest"),
    "weekly_rest_repaid": gettext_noop("Weekly rest that repays a reduced one"),
    "week_duties": gettext_noop("Duties in the week"),
    "week_work": gettext_noop("Work in the week"),
    "lawful_week_work": gettext_noop("Work in the week, by law"),
    "week_driving": gettext_noop("Driving in the week"),
    "fortnight_work": gettext_noop("Work in this week and the last"),
    "fortnight_driving": gettext_noop("Driving in this week and the last"),
    "average_work": gettext_noop("Average work a week"),
    "sundays_off": gettext_noop("Sundays off"),
    "sundays_in_a_row": gettext_noop("Sundays worked in a row"),
    "max_work_run": gettext_noop("Working days in a row"),
    "max_early_run": gettext_noop("Very early duties in a row"),
    "max_long_run": gettext_noop("Very long duties in a row"),
}
#: The rules that have no figures.
SENTENCES = {
    "no_route": gettext_noop("No travel time is known between two of its places."),
    "same_mode": gettext_noop("It changes to another mode of transport."),
    "same_depot": gettext_noop("It changes to a vehicle of another depot."),
    "max_unattended": gettext_noop("A vehicle is left without a driver for too long."),
    "relief_point": gettext_noop("A vehicle is taken or left at a stop that is no relief point."),
    "duty_type": gettext_noop("It fits no duty type."),
    "break_window": gettext_noop("No break starts when one must."),
    "not_qualified": gettext_noop("The duty is of another depot or mode of transport than the driver’s."),
    "licence": gettext_noop("The driver’s licence has ended."),
    "two_places": gettext_noop("The driver has two duties."),
}


def told(found: Violation | DatedViolation) -> str:
    if is_english() or not (sentence := _sentence(found)):
        return worded(found.message)
    if isinstance(found, Violation):
        return sentence
    date = date_format(found.date)
    when = _("Week from %(date)s") % {"date": date} if found.message.startswith("Week from") else date
    return f"{when}. {sentence}"


def _sentence(found: Violation | DatedViolation) -> str:
    if found.rule in SENTENCES:
        return _(SENTENCES[found.rule])
    if found.rule not in MEASURES or found.value is None or found.limit is None:
        return ""

    def amount(figure: float) -> str:
        seconds = {"h": 3600, "min": 60}.get(found.unit)
        return in_hours(round(figure * seconds)).removeprefix("0 h ") if seconds else f"{figure:g}"

    if found.value < found.limit:
        text = _("%(measure)s: %(value)s, and the least allowed is %(limit)s.")
    else:
        text = _("%(measure)s: %(value)s, and the most allowed is %(limit)s.")
    return text % {
        "measure": _(MEASURES[found.rule]),
        "value": amount(found.value),
        "limit": amount(found.limit),
    }

import datetime as dt

from django import template

from scheduling.engine.schedule import in_minutes
from timetables.readers import FeedSummary
from timetables.week import Week, WeekError, days_in_words, week_of

register = template.Library()
register.filter("days_in_words", days_in_words)
register.filter("in_minutes", in_minutes)
register.filter("as_date", lambda text: dt.date.fromisoformat(text))


@register.filter
def moved_by(seconds: int) -> str:
    return f"{in_minutes(abs(seconds))} {'later' if seconds > 0 else 'earlier'}" if seconds else "–"


@register.simple_tag
def usual_week(summary: FeedSummary) -> Week | None:
    try:
        return week_of(summary, summary.default_modes)
    except WeekError:
        return None

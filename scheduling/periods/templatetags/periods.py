from django import template

from timetables.readers import FeedSummary
from timetables.week import Week, WeekError, days_in_words, week_of

register = template.Library()
register.filter("days_in_words", days_in_words)


@register.simple_tag
def usual_week(summary: FeedSummary) -> Week | None:
    try:
        return week_of(summary, summary.default_modes)
    except WeekError:
        return None

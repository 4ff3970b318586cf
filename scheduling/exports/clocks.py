"""The language and the clock of what drivers read. Planners' pages and data files use neither."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from scheduling.engine.rules.spec import DAY_SECONDS
from scheduling.engine.schedule import clock

_hours = ContextVar("hours", default=24)


@contextmanager
def speaking(language: str, hours: int) -> Iterator[None]:
    token = _hours.set(hours)
    try:
        with translation.override(language or settings.LANGUAGE_CODE):
            yield
    finally:
        _hours.reset(token)


def time_of_day(seconds: int) -> str:
    """After midnight, 25:10 or 1:10am+1. A time before the service day is on the evening before."""
    days, time = divmod(seconds, DAY_SECONDS)
    if days < 0:
        return _("%(time)s (day before)") % {"time": time_of_day(time)}
    if _hours.get() == 24:
        return clock(seconds)
    hour, minute = divmod(time // 60, 60)
    return f"{hour % 12 or 12}:{minute:02d}{'am' if hour < 12 else 'pm'}{f'+{days}' if days else ''}"

"""Refusals that keep one client from taking the whole server. docs/deployment.md lists the limits."""

import time

from django.conf import settings
from django.core.cache import caches
from django.utils.translation import gettext as _

WINDOW_SECONDS = 60


class Refused(Exception):
    """Ends a request with a page or JSON that gives this title and cause. Nothing has been saved."""

    def __init__(self, status: int, title: str, cause: str, retry_after: int | None = None) -> None:
        super().__init__(cause)
        self.status, self.title, self.retry_after = status, title, retry_after


def count(key: str, most: int, what: str) -> None:
    """Count one more for `key`, and refuse it past `most` in this minute. Each web process counts its own."""
    minute, second = divmod(int(time.time()), WINDOW_SECONDS)
    counts, key = caches["limits"], f"{key}:{minute}"
    counts.add(key, 0)
    if counts.incr(key) > most:
        wait = WINDOW_SECONDS - second
        cause = _("The limit is %(most)s %(what)s in a minute. Try again in %(wait)s s.")
        figures = {"most": f"{most:,}", "what": what, "wait": wait}
        raise Refused(429, _("Too many requests"), cause % figures, wait)


def count_request(client: object, operator: object) -> None:
    """The client first, so that what it is refused uses up nothing of its colleagues' share."""
    count(f"client:{client}", settings.REQUESTS_PER_MINUTE, _("requests from one member or token"))
    count(f"operator:{operator}", settings.OPERATOR_REQUESTS_PER_MINUTE, _("requests from one operator"))


def count_anonymous(address: object, *, is_post: bool) -> None:
    """A post may hash a password or send a mail, so far fewer of those are taken."""
    most = settings.ANONYMOUS_REQUESTS_PER_MINUTE
    count(f"anonymous:{address}", most, _("requests from one address without a login"))
    if is_post:
        count(f"posts:{address}", max(1, most // 10), _("forms from one address without a login"))

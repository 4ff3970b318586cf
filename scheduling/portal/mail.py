"""Mail to drivers. One job gathers all that is new to each: changed days, issued months, and requests."""

import datetime as dt
import logging
import smtplib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from uuid import UUID

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import DatabaseError, transaction
from django.db.models import Max, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from operators_site.accounts.models import Operator, Role
from operators_site.habits import speaking
from operators_site.jobs.models import Job, Status
from operators_site.jobs.queue import enqueue
from operators_site.jobs.run import JobRun
from scheduling.drivers.models import Driver, IssuedMonth
from scheduling.drivers.months import Day
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.portal import work
from scheduling.portal.models import DriverLogin, News, Request
from scheduling.portal.work import Change, Outline

GATHERING = dt.timedelta(minutes=3)  # so that a sick call, its cover and an undo are one mail, or none
QUIET = dt.timedelta(hours=1)  # after a mail, unless the next is about a request, today or tomorrow
DAYS_LISTED = 14
HANDLER = f"{__name__}.send_news"
logger = logging.getLogger(__name__)

# Importing this from the middleware would load the API's libraries in every command and job.
Handler = Callable[[HttpRequest], HttpResponse]


def after_changes(get_response: Handler) -> Handler:
    """Dozens of routes can change a driver's days, so the job looks after any that the office writes to."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response, role = get_response(request), getattr(request, "role", Role.DRIVER)
        is_write = request.method in ("POST", "PUT", "PATCH", "DELETE") and response.status_code < 400
        if is_write and role.includes(Role.DISPATCHER):
            send_soon(vars(request)["operator"])
        return response

    return middleware


def tell(driver: Driver, request: Request) -> None:
    """The mail has the state that the request has by then."""
    if settings.MAIL_IS_SENT and (login := DriverLogin.objects.filter(driver=driver).first()):
        News.objects.create(login=login, request=request)
        send_soon(driver.operator)


def send_soon(operator: Operator) -> None:
    """What was done stands even if this fails, and the next job finds it."""
    if not settings.MAIL_IS_SENT:
        return
    jobs = Job.objects.for_operator(operator).filter(handler=HANDLER)
    try:
        if not jobs.filter(status=Status.QUEUED).exists() and _logins(operator).exists():
            with transaction.atomic():
                jobs.filter(status=Status.DONE).delete()
                enqueue(operator, HANDLER, operator.pk, time_limit=3600, delay=GATHERING)
    except DatabaseError as error:
        logger.warning("Drivers' mail could not be queued: %s", error)


def _logins(operator: Operator) -> QuerySet[DriverLogin]:
    rows = DriverLogin.objects.for_operator(operator).filter(membership__user__is_active=True)
    return rows.exclude(membership__user__email="")


@dataclass(frozen=True)
class Letter:
    login: DriverLogin
    changes: list[Change]
    months: dict[dt.date, int]  # the latest version of each that has been issued
    news: list[News]

    def __bool__(self) -> bool:
        return bool(self.changes or self.months or self.news)

    @property
    def can_wait(self) -> bool:
        soon, last = self.login.operator.today() + ONE_DAY, self.login.mailed_at
        is_urgent = self.news or any(change.now.date <= soon for change in self.changes)
        return bool(last and not is_urgent and timezone.now() < last + QUIET)

    def message(self) -> EmailMessage:
        login, page = self.login, "portal:next" if self.changes or self.months else "portal:requests"
        context = {
            "driver": login.driver,
            "requests": list(dict.fromkeys(each.request for each in self.news)),
            "months": sorted(self.months.items()),
            "changes": self.changes[:DAYS_LISTED],
            "more": len(self.changes[DAYS_LISTED:]),
            "link": settings.PUBLIC_URL and settings.PUBLIC_URL + reverse(page),
        }
        with speaking(login.speaks, login.operator.clock):
            subject = _("Your month has been issued") if self.months else _("News of a request")
            subject = _("Your duties have changed") if self.changes else subject
            body = render_to_string("portal/mail.txt", context).strip()
        return EmailMessage(subject, body, None, [login.membership.user.email])

    @transaction.atomic
    def note_sent(self) -> None:
        login, month = self.login, f"{self.login.operator.today() - ONE_DAY:%Y-%m}"
        mailed = {key: value for key, value in login.mailed.items() if key >= month}
        mailed |= {str(change.now.date): list(Outline.of(change.now)) for change in self.changes}
        mailed |= {f"{first:%Y-%m}": version for first, version in self.months.items()}
        DriverLogin.objects.filter(pk=login.pk).update(mailed=mailed, mailed_at=timezone.now())
        News.objects.filter(pk__in=[each.pk for each in self.news]).delete()


def send_news(run: JobRun) -> None:
    """What has to wait, or meets a mail server that is down, is left for the next job."""
    others = Job.objects.for_operator(run.operator).filter(handler=HANDLER, status=Status.RUNNING)
    is_finished = False
    if not others.exclude(pk=run.job.pk).exists():
        try:
            is_finished = _send(_letters(run.operator))
        except OSError as error:
            logger.warning("Drivers' mail will be tried again: %s", error)
    if not is_finished:
        send_soon(run.operator)


def _send(letters: Iterator[Letter]) -> bool:
    server, is_finished = get_connection(), True
    try:
        for letter in letters:
            if letter.can_wait:
                is_finished = False
                continue
            server.open()
            try:
                server.send_messages([letter.message()])
            except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError) as error:
                logger.warning("The mail to login %s was refused: %s", letter.login.pk, type(error).__name__)
                if _is_passing(error):
                    is_finished = False
                    continue
            letter.note_sent()
    finally:
        with suppress(OSError):
            server.close()
    return is_finished


def _is_passing(error: Exception) -> bool:
    """By SMTP's codes, a refusal from 400 to 499 is worth another try."""
    codes = [code for code, _ in getattr(error, "recipients", {}).values()] or [
        getattr(error, "smtp_code", 0)
    ]
    return 400 <= codes[0] < 500


def _letters(operator: Operator) -> Iterator[Letter]:
    began = timezone.now()
    issued: dict[UUID, dict[dt.date, int]] = defaultdict(dict)
    rows = IssuedMonth.objects.for_operator(operator).filter(last_day__gte=operator.today())
    for driver, month, version in rows.order_by().values_list("driver", "month").annotate(Max("version")):
        issued[driver][month] = version
    numbers = dict(_logins(operator).values_list("driver__staff_number", "pk"))
    for number, days in work.coming_days(operator, numbers).items():
        # Read only now, as the driver may have acknowledged something while the others were mailed.
        row = _logins(operator).filter(pk=numbers[number]).select_related("driver", "membership__user")
        if not (login := row.defer("sent").first()):
            continue
        login.operator = login.driver.operator = operator
        is_known = login.acknowledged_at and login.acknowledged_at > began
        changes = [] if is_known else _untold(login, days)
        months = {m: n for m, n in issued[login.driver_id].items() if login.mailed.get(f"{m:%Y-%m}") != n}
        news = list(login.news.select_related("request__driver", "request__colleague"))
        if letter := Letter(login, changes, months, news):
            yield letter


def _untold(login: DriverLogin, days: Sequence[Day]) -> list[Change]:
    """Against the last mail, or else the driver's page. Only work that is not over is news."""
    work.note_seen(login, days)
    changes = work.changes_in(login, days, known=login.seen | login.mailed)
    return [change for change in changes if work.duties_ahead(change, login.operator.zone)]

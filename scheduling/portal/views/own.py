"""A driver's own pages. No address names a driver: the login does."""

import datetime as dt
from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, View, get_owned_or_404, requires
from operators_site.accounts.models import Role, digest_of
from operators_site.habits import speaking
from scheduling.drivers.months import end_of
from scheduling.drivers.views.common import explaining
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.importing.staff import FIRST_DATE, LAST_DATE
from scheduling.portal import bids, feed, requests, work
from scheduling.portal.forms import LeaveForm, SwapForm
from scheduling.portal.models import DriverLogin, Request
from timetables.views.common import page_of

OFFERS_AT_ONCE = 30


def own(view: Callable[..., HttpResponse]) -> View:
    """Passes the member's login to the view, which answers in their language."""

    @wraps(view)
    def as_driver(request: OperatorRequest, **kwargs: Any) -> HttpResponse:
        logins = DriverLogin.objects.for_operator(request.operator).select_related("driver__operator")
        login = logins.filter(membership=request.membership).first()
        with speaking(login.speaks if login else request.operator.language):
            if login:
                return view(request, login, **kwargs)
            if kwargs:
                raise Http404
            return render(request, "portal/unlinked.html")

    return requires(Role.DRIVER)(never_cache(as_driver))


def _page(request: HttpRequest, login: DriverLogin, tab: str, **context: Any) -> HttpResponse:
    return render(request, f"portal/{tab}.html", {"driver": login.driver, "tab": tab} | context)


def _date(request: OperatorRequest, name: str, ending: str = "") -> dt.date:
    """Today, unless the address names another."""
    try:
        date = dt.date.fromisoformat(text + ending) if (text := request.GET.get(name)) else None
    except ValueError:
        raise Http404 from None
    if date and not FIRST_DATE <= date <= LAST_DATE:
        raise Http404
    return date or request.operator.today()


@own
def next_duty(request: OperatorRequest, login: DriverLogin) -> HttpResponse:
    days = work.days_of(months := work.coming_months(login.driver))
    changes = work.changes_in(login, days)
    if request.method == "POST":
        if request.POST.get("stamp") == work.stamp_of(changes):
            work.note_seen(login, days, acknowledged=True)
        else:
            messages.warning(request, _("Something else has just changed. Please look again."))
        return redirect("portal:next")
    work.note_seen(login, days)
    ahead = work.duties_ahead(days, request.operator.zone)[:6]
    return _page(
        request,
        login,
        "next",
        ahead=ahead,
        month=next((month for month in months if ahead and ahead[0] in month.days), None),
        today=request.operator.today(),
        changes=changes,
        stamp=work.stamp_of(changes),
        biddings=bids.open_biddings(request.operator),
        is_asked=login.driver.swaps_offered.filter(state=Request.State.ASKED).exists(),
    )


@own
@require_safe
def month(request: OperatorRequest, login: DriverLogin) -> HttpResponse:
    (shown,) = work.months_from(login.driver, _date(request, "month", "-01"))
    first = shown.first_day
    if "print" in request.GET:
        return render(request, "drivers/sheets.html", {"months": [shown], "first_day": first})
    around = {"before": first - ONE_DAY, "after": end_of(first) + ONE_DAY}
    return _page(request, login, "month", month=shown, today=request.operator.today(), **around)


@own
@require_safe
def card(request: OperatorRequest, login: DriverLogin) -> HttpResponse:
    date = _date(request, "date")
    (shown,) = work.months_from(login.driver, date)
    day = shown.days[date.day - 1]
    return _page(request, login, "card", month=shown, day=day, card=work.card_on(login.driver, day))


@own
def bid(request: OperatorRequest, login: DriverLogin) -> HttpResponse:
    biddings, driver = bids.open_biddings(request.operator), login.driver
    wanted = request.GET.get("for")
    bidding = next((each for each in biddings if wanted in (None, str(each.pk))), None)
    if request.method == "POST":
        if not bidding:
            messages.error(request, _("Bidding is closed."))
        else:
            with explaining(request):
                moves = {key: request.POST.get(key, "") for key in ("add", "drop", "up")}
                bids.change_bid(driver, bidding.sign_up, **moves)
                messages.success(request, _("Your bid is saved."))
        return redirect(request.get_full_path())
    if not bidding:
        return _page(request, login, "bid")
    return _page(
        request,
        login,
        "bid",
        bidding=bidding,
        biddings=biddings,
        choices=bids.choices_of(driver, bidding.sign_up),
        page=page_of(request, bids.offers_to(driver, bidding.sign_up), OFFERS_AT_ONCE),
    )


@own
def request_list(request: OperatorRequest, login: DriverLogin) -> HttpResponse:
    driver = login.driver
    leave, swap = (
        form(request.POST if request.POST.get("ask") == form.prefix else None, driver)
        for form in (LeaveForm, SwapForm)
    )
    for form in (leave, swap):
        if form.is_valid():
            with explaining(request):
                requests.ask(driver, **form.cleaned_data)
                messages.success(request, _("Your request is sent."))
            return redirect("portal:requests")
    rows = Request.objects.for_operator(request.operator).filter(Q(driver=driver) | Q(colleague=driver))
    recent = rows.filter(last_day__gte=request.operator.today() - 31 * ONE_DAY)
    return _page(
        request, login, "requests", leave=leave, swap=swap, rows=recent.select_related("driver", "colleague")
    )


@own
@require_POST
def withdraw(request: OperatorRequest, login: DriverLogin, pk: UUID) -> HttpResponse:
    with explaining(request):
        requests.withdraw(get_owned_or_404(request, Request, pk=pk, driver=login.driver))
    return redirect("portal:requests")


@own
@require_POST
def answer(request: OperatorRequest, login: DriverLogin, pk: UUID) -> HttpResponse:
    with explaining(request):
        asked = get_owned_or_404(request, Request, pk=pk, colleague=login.driver)
        requests.answer(asked, agrees="agree" in request.POST)
    return redirect("portal:requests")


@own
def preferences(request: OperatorRequest, login: DriverLogin) -> HttpResponse:
    address = ""
    if "renew" in request.POST:
        path = reverse("portal:feed", args=[feed.renew(login)])
        address = request.build_absolute_uri(settings.PUBLIC_URL + path)
    elif request.POST.get("language") in dict(settings.LANGUAGES):
        login.language, login.driver.volunteers = request.POST["language"], "volunteers" in request.POST
        login.save(update_fields=["language"])
        login.driver.save(update_fields=["volunteers"])
        with translation.override(login.language):
            messages.success(request, _("Your settings are saved."))
        return redirect("portal:settings")
    shown = {"address": address, "subscription": "webcal://" + address.partition("://")[2]}
    return _page(request, login, "settings", speaks=login.speaks, languages=settings.LANGUAGES, **shown)


@require_safe
@never_cache
def subscription(request: HttpRequest, secret: str) -> HttpResponse:
    """A calendar program cannot log in, so the address is the credential."""
    login = get_object_or_404(DriverLogin, feed_digest=digest_of(secret), membership__user__is_active=True)
    with speaking(login.speaks, login.operator.clock):
        return HttpResponse(feed.calendar_of(login), "text/calendar; charset=utf-8")

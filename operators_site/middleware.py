"""What holds for every request."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from operators_site import limits
from operators_site.accounts.access import memberships_of
from operators_site.accounts.authentication import secret_in
from operators_site.errors import error_response, refusal
from operators_site.habits import speaking
from operators_site.storage.room import RoomCheck

Handler = Callable[[HttpRequest], HttpResponse]

YEAR = 365 * 24 * 3600
# Plotly adds an empty <style> element and fills it through the CSS object model.
EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
POLICY = (
    f"default-src 'self'; style-src 'self' {EMPTY_STYLE}; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


def refuse_null_characters(get_response: Handler) -> Handler:
    """PostgreSQL cannot compare text with a null character: such an address would be a server error."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return error_response(request, 400, "Bad request", "The address holds a null character.")
        return get_response(request)

    return middleware


def speak(get_response: Handler) -> Handler:
    """Pages keep the operator's clock and unit, and are in a driver's or a visitor's own language."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith(("/api/", "/health/")):
            return get_response(request)
        if memberships := memberships_of(request):
            operator = memberships[0].operator
            with speaking(memberships[0].language, operator.clock, operator.distance_unit):
                return get_response(request)
        chosen = request.GET.get("language", "")
        is_offered = chosen in dict(settings.LANGUAGES)
        with speaking(chosen if is_offered else translation.get_language_from_request(request)):
            response = get_response(request)
        if is_offered:
            response.set_cookie(settings.LANGUAGE_COOKIE_NAME, chosen, YEAR, samesite="Lax")
        return response

    return middleware


class LimitStrangers(MiddlewareMixin):
    """Counts the requests that act for no operator. `access.act_as` counts the others."""

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        address, is_api = request.META.get("REMOTE_ADDR"), request.path.startswith("/api/v1/")
        try:
            if request.path == "/health/":  # apart, as it must answer without the database and in a crowd
                most = settings.ANONYMOUS_REQUESTS_PER_MINUTE
                limits.count(f"health:{address}", most, "health checks from one address")
            elif is_api and secret_in(request) is not None:
                pass  # a token that turns out to be unknown has a limit of its own
            elif not request.user.is_authenticated:
                limits.count_anonymous(address, is_post=request.method == "POST")
            elif not is_api and not hasattr(view, "required_role"):
                most = settings.REQUESTS_PER_MINUTE
                limits.count(f"user:{request.user.pk}", most, _("requests from one user"))
        except limits.Refused as error:
            return refusal(request, error)
        return None


def check_room(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with connection.execute_wrapper(RoomCheck(request)):
            return get_response(request)

    return middleware


class ExplainRefusals(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, limits.Refused) and connection.in_atomic_block:
            transaction.set_rollback(
                False
            )  # no statement failed, so a transaction around the request goes on
        return refusal(request, error)

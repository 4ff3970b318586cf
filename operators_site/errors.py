"""Errors as a page for people, and as JSON under /api/."""

import logging
import re
import sys
from typing import Any

from django.core import exceptions
from django.db import IntegrityError
from django.db.models import ProtectedError, RestrictedError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from operators_site import disk
from operators_site.limits import Refused

logger = logging.getLogger(__name__)

RACE = gettext_lazy(
    "Nothing was saved: someone else has just saved the same, or deleted something that it needs. "
    "Look at it again before you retry."
)
RACE_CODES = (
    *("23505", "23503"),  # PostgreSQL's unique_violation and foreign_key_violation
    *("SQLITE_CONSTRAINT_UNIQUE", "SQLITE_CONSTRAINT_PRIMARYKEY", "SQLITE_CONSTRAINT_FOREIGNKEY"),
)
#: What `datetime` says when reckoning leaves the years 1 to 9999.
OFF_THE_CALENDAR = re.compile(
    r"date value out of range|year -?\d+ is out of range|year must be in 1\.\.9999.*"
)


def error_response(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if request.path.startswith(("/api/", "/health/")):
        return JsonResponse({"detail": detail}, status=status)
    # After a server error the database may be what failed, so that page does not ask who is logged in.
    page = render_to_string(
        "error.html", {"title": title, "detail": detail}, request if status < 500 else None
    )
    return HttpResponse(page, status=status)


def _as_refusal(error: BaseException | None) -> Refused | None:
    """What any route can meet, and no route need catch."""
    if isinstance(error, Refused):
        return error
    if disk.caused(error):
        return disk.refusal()
    if isinstance(error, IntegrityError) and _is_a_race(error):
        logger.warning("A request lost a race: %s", error)
        return Refused(409, _("Someone was quicker"), str(RACE))
    if isinstance(error, OverflowError | ValueError) and OFF_THE_CALENDAR.fullmatch(str(error)):
        return Refused(400, _("Bad request"), _("A date is too far in the future or in the past."))
    return None


def _is_a_race(error: IntegrityError) -> bool:
    """Forms check that a row is new and that what it refers to exists, but without a lock."""
    cause = error.__cause__
    return getattr(cause, "sqlstate", getattr(cause, "sqlite_errorname", None)) in RACE_CODES


def refusal(request: HttpRequest, raised: BaseException | None) -> HttpResponse | None:
    """The answer to an error that is not the program's fault. None for any other."""
    if (error := _as_refusal(raised)) is None:
        return None
    response = error_response(request, error.status, error.title, str(error))
    response["Dutyline-Refusal"] = str(error)  # for the part of a page that htmx fetches
    if error.retry_after:
        response["Retry-After"] = error.retry_after
    return response


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("The request is malformed or too large.")
    if isinstance(exception, exceptions.DisallowedHost):
        detail = _("Dutyline does not answer at this address. Whoever runs it can set DUTYLINE_URL.")
    return error_response(request, 400, _("Bad request"), detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_response(
        request, 403, _("Not allowed"), str(exception) or _("Your role does not allow this.")
    )


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    detail = _("Nothing was saved. Go back, reload the page and try again. Cookies must be allowed.")
    return error_response(request, 403, _("This form has expired"), detail)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("There is nothing at this address for your operator. It may have been deleted.")
    return error_response(request, 404, _("Not found"), detail)


def server_error(request: HttpRequest) -> HttpResponse:
    detail = _("The cause is in the server's log. Please try again in a moment.")
    # A session is saved after the view has returned, where no middleware sees what goes wrong.
    return refusal(request, sys.exception()) or error_response(
        request, 500, _("Something went wrong"), detail
    )


def api_error(error: Exception, context: dict[str, Any]) -> Response | None:
    """DRF's handler, plus the refusals that come from the models."""
    if isinstance(error, ProtectedError | RestrictedError):
        return Response({"detail": "This is still in use, so it cannot be deleted."}, status=409)
    if isinstance(error, exceptions.ValidationError):
        error = serializers.ValidationError(serializers.as_serializer_error(error))
    return exception_handler(error, context)

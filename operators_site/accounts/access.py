"""Who is asking, for which operator, and what they may do."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from operators_site.accounts.models import (
    ApiToken,
    Membership,
    Operator,
    OperatorOwned,
    OperatorQuerySet,
    Role,
)
from operators_site.limits import count_request

SESSION_KEY = "operator"
NO_OPERATOR = gettext_lazy(
    "Your account belongs to no operator. Ask an admin of your operator for an invitation."
)

Owned = TypeVar("Owned", bound=OperatorOwned)
Row = TypeVar("Row", bound=Model)
View = Callable[..., HttpResponseBase]


class OperatorRequest(HttpRequest):
    """A request that has passed `requires`."""

    user: User
    operator: Operator
    role: Role
    membership: Membership
    htmx: HtmxDetails


def memberships_of(request: HttpRequest) -> list[Membership]:
    """The user's memberships, the current one first."""
    if not hasattr(request, "memberships"):
        found = []
        if request.user.is_authenticated:
            chosen = request.session.get(SESSION_KEY)
            rows = Membership.objects.filter(user=request.user).select_related("operator")
            found = sorted(rows, key=lambda row: (row.operator_id != chosen, row.operator.name))
        vars(request)["memberships"] = found
    return vars(request)["memberships"]


def act_as(request: HttpRequest, membership: Membership, token: ApiToken | None = None) -> OperatorRequest:
    count_request((token or membership).pk, membership.operator_id)
    request = cast(OperatorRequest, request)
    request.membership = membership
    request.operator = membership.operator
    request.role = Role(membership.role)
    return request


def require_role(request: OperatorRequest, role: Role) -> None:
    """For a view or action that needs more than the role it was entered with."""
    if not request.role.includes(role):
        text = _("This needs the %(needed)s role, and yours is %(own)s.")
        raise PermissionDenied(text % {"needed": role.word, "own": request.role.word})


def requires(role: Role) -> Callable[[View], View]:
    """Admit members of at least this role, and set `request.operator` and `request.role`."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                if request.headers.get("HX-Request"):  # or the login page would be swapped into a panel
                    return HttpResponseClientRedirect(resolve_url(settings.LOGIN_URL))
                return redirect_to_login(request.get_full_path())
            memberships = memberships_of(request)
            if not memberships:
                raise PermissionDenied(NO_OPERATOR)
            require_role(act_as(request, memberships[0]), role)
            with timezone.override(memberships[0].operator.zone):
                return view(request, *args, **kwargs)

        vars(guarded)["required_role"] = role  # read by the test that walks every route
        return guarded

    return decorate


def scoped(rows: QuerySet[Row], operator: Operator) -> QuerySet[Row]:
    """Narrow rows to the operator's. A model without an owner is refused, so nothing leaks by default."""
    if not isinstance(rows, OperatorQuerySet):
        raise TypeError(f"{rows.model.__name__} is not OperatorOwned, so it cannot be scoped.")
    return rows.for_operator(operator)


def get_owned_or_404(request: OperatorRequest, source: type[Owned] | QuerySet[Owned], **lookup: Any) -> Owned:
    rows = source if isinstance(source, QuerySet) else source.objects.all()
    try:
        return get_object_or_404(scoped(rows, request.operator), **lookup)
    except ValidationError:  # text that is no id at all
        raise Http404 from None


def page_context(request: HttpRequest) -> dict[str, Any]:
    memberships = memberships_of(request) if hasattr(request, "user") else []
    if not memberships:
        return {}
    role = Role(memberships[0].role)
    return {
        "membership": memberships[0],
        "other_memberships": memberships[1:],
        "can_view": role.includes(Role.VIEWER),
        "can_dispatch": role.includes(Role.DISPATCHER),
        "can_edit": role.includes(Role.PLANNER),
        "is_admin": role.includes(Role.ADMIN),
    }

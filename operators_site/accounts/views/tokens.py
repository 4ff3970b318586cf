"""API tokens. Members manage their own; admins see and revoke everyone's."""

from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.forms import ScopedModelForm
from operators_site.accounts.models import ApiToken, Role


class TokenForm(ScopedModelForm[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["name", "read_only"]


def token_form(request: OperatorRequest, *, submitted: bool) -> TokenForm:
    token = ApiToken(membership=request.membership)
    form = TokenForm(request.POST if submitted else None, instance=token, operator=request.operator)
    form.fields["read_only"].disabled = request.role == Role.VIEWER
    return form


def visible_tokens(request: OperatorRequest) -> QuerySet[ApiToken]:
    rows = ApiToken.objects.for_operator(request.operator).select_related("membership__user")
    return rows if request.role == Role.ADMIN else rows.filter(membership=request.membership)


@requires(Role.VIEWER)
@never_cache
def tokens(request: OperatorRequest) -> HttpResponse:
    form = token_form(request, submitted=request.method == "POST")
    secret = None
    if form.is_valid():
        secret = form.save(commit=False).issue()
        form = token_form(request, submitted=False)
    context = {"tokens": visible_tokens(request), "form": form, "secret": secret}
    return render(request, "accounts/tokens.html", context)


@requires(Role.VIEWER)
@require_POST
def revoke_token(request: OperatorRequest, pk: UUID) -> HttpResponse:
    token = get_owned_or_404(request, visible_tokens(request), pk=pk)
    token.revoked_at = token.revoked_at or timezone.now()
    token.save(update_fields=["revoked_at"])
    messages.success(request, f"The token “{token.name}” is revoked.")
    return redirect("accounts:tokens")

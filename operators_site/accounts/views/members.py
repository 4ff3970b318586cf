"""Members, their roles, and invitations."""

import logging
from typing import cast
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from operators_site.accounts.access import (
    SESSION_KEY,
    OperatorRequest,
    get_owned_or_404,
    require_role,
    requires,
)
from operators_site.accounts.forms import ScopedModelForm
from operators_site.accounts.models import (
    Invitation,
    Membership,
    Operator,
    Role,
    digest_of,
    joined,
    time_zones,
)
from operators_site.habits import speaking

HABITS = ("language", "clock", "distance_unit")
logger = logging.getLogger(__name__)


class InvitationForm(ScopedModelForm[Invitation]):
    class Meta:
        model = Invitation
        fields = ["email", "role"]

    def clean_email(self) -> str:
        email = self.cleaned_data["email"]
        if Membership.objects.for_operator(self.operator).filter(user__email__iexact=email).exists():
            raise forms.ValidationError("A member already has this address.")
        return email


@requires(Role.VIEWER)
@never_cache
def members(request: OperatorRequest) -> HttpResponse:
    invitations = Invitation.objects.for_operator(request.operator)
    form = InvitationForm(operator=request.operator)
    invited = {}
    if request.method == "POST":
        require_role(request, Role.ADMIN)
        form = InvitationForm(request.POST, operator=request.operator)
        if form.is_valid():
            invited = invite(request, form)
            form = InvitationForm(operator=request.operator)
    context = {
        "members": Membership.objects.for_operator(request.operator).select_related("user"),
        "invitations": invitations,
        "roles": Role.choices,
        "form": form,
        "time_zones": time_zones(),
        "habits": forms.modelform_factory(Operator, fields=HABITS)(instance=request.operator),
    }
    return render(request, "accounts/members.html", context | invited)


def invite(request: OperatorRequest, form: InvitationForm) -> dict[str, object]:
    """In place of any earlier invitation to that address. Returns what the page says of it."""
    invitation = form.save(commit=False)
    with transaction.atomic():
        Invitation.objects.for_operator(request.operator).filter(email__iexact=invitation.email).delete()
        path = reverse("accounts:join", args=[invitation.issue()])
    link = request.build_absolute_uri(settings.PUBLIC_URL + path)
    return {"invited": invitation, "link": link, "mailed": mail_invitation(invitation, link)}


def mail_invitation(invitation: Invitation, link: str) -> bool:
    if not settings.MAIL_IS_SENT:
        return False
    with speaking(invitation.operator.language_for(invitation.role)):
        subject = _("Your invitation to Dutyline")
        body = render_to_string("accounts/invitation_email.txt", {"invitation": invitation, "link": link})
    try:
        send_mail(subject, body, None, [invitation.email])
    except OSError:
        logger.exception("An invitation could not be mailed.")
        return False
    return True


def is_last_admin(member: Membership) -> bool:
    """Call in a transaction: the lock keeps two admins from removing each other at once."""
    Operator.objects.select_for_update(no_key=True).get(pk=member.operator_id)
    admins = Membership.objects.for_operator(member.operator).filter(role=Role.ADMIN, user__is_active=True)
    return list(admins) == [member]


LAST_ADMIN = "An operator needs an admin. Make another member an admin first."


@requires(Role.ADMIN)
@require_POST
@transaction.atomic
def change_role(request: OperatorRequest, pk: UUID) -> HttpResponse:
    member = get_owned_or_404(request, Membership, pk=pk)
    role = request.POST.get("role")
    if role not in Role.values:
        messages.error(request, "Choose one of the listed roles.")
    elif role != Role.ADMIN and is_last_admin(member):
        messages.error(request, LAST_ADMIN)
    else:
        member.role = role
        member.save(update_fields=["role"])
        messages.success(request, f"The role of {member.user} is now {role}.")
    return redirect("accounts:members")


@requires(Role.ADMIN)
@require_POST
@transaction.atomic
def remove_member(request: OperatorRequest, pk: UUID) -> HttpResponse:
    member = get_owned_or_404(request, Membership, pk=pk)
    if is_last_admin(member):
        messages.error(request, LAST_ADMIN)
        return redirect("accounts:members")
    member.delete()
    messages.success(request, f"{member.user} is no longer a member, and their API tokens have ended.")
    return redirect("accounts:profile" if member.user == request.user else "accounts:members")


@requires(Role.ADMIN)
@require_POST
def withdraw_invitation(request: OperatorRequest, pk: UUID) -> HttpResponse:
    invitation = get_owned_or_404(request, Invitation, pk=pk)
    invitation.delete()
    messages.success(request, f"The invitation to {invitation.email} is withdrawn.")
    return redirect("accounts:members")


@requires(Role.ADMIN)
@require_POST
def rename_operator(request: OperatorRequest) -> HttpResponse:
    fields = ["name", *(name for name in ("time_zone", *HABITS) if name in request.POST)]
    form = forms.modelform_factory(Operator, fields=fields)(request.POST, instance=request.operator)
    if form.is_valid():
        operator = form.save()
        messages.success(request, f"The operator is now called {operator}, and keeps {operator.zone} time.")
    else:
        messages.error(request, f"The operator was not changed. {next(iter(form.errors.values()))[0]}")
    return redirect("accounts:members")


@never_cache
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Accept an invitation, with the account that is logged in or with a new one."""
    offer = Invitation.objects.filter(digest=digest_of(secret))
    invitation = offer.first()
    if invitation is None or invitation.has_expired:
        return render(request, "accounts/join.html", status=404)
    operator = invitation.operator
    user = request.user if isinstance(request.user, User) else None
    if user and Membership.objects.for_operator(operator).filter(user=user).exists():
        return render(request, "accounts/join.html", {"invitation": invitation, "already_member": True})
    data = request.POST if request.method == "POST" else None
    form = None if user else UserCreationForm[User](data, instance=User(email=invitation.email))
    if data is None or (form and not form.is_valid()):
        return render(request, "accounts/join.html", {"invitation": invitation, "form": form})
    with transaction.atomic():
        if not offer.delete()[0]:  # used a moment ago
            return render(request, "accounts/join.html", status=404)
        member = form.save() if form else cast(User, user)
        membership = Membership.objects.create(operator=operator, user=member, role=invitation.role)
        joined.send(Invitation, invitation=invitation, membership=membership)
    if form:
        login(request, form.instance, backend="django.contrib.auth.backends.ModelBackend")
    request.session[SESSION_KEY] = operator.pk
    with speaking(membership.language):
        messages.success(request, _("Welcome to %(operator)s.") % {"operator": operator.name})
    return redirect(settings.LOGIN_REDIRECT_URL)

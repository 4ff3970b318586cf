"""A user's own account: details, password, and the operator they are working for."""

from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.contrib.messages.views import SuccessMessageMixin
from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from operators_site.accounts.access import SESSION_KEY, memberships_of
from operators_site.accounts.models import digest_of

SECONDS_BETWEEN_RESET_MAILS = 300


class ProfileForm(forms.ModelForm[User]):
    password = forms.CharField(
        label=_("Current password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
        help_text=_("Needed only to change the email address, to which password resets are sent."),
    )

    class Meta:
        model = User
        fields = ["first_name", "last_name", "email"]

    def clean_password(self) -> None:
        if "email" in self.changed_data and not self.instance.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError(_("Enter your current password to change the email address."))


@login_required
def profile(request: HttpRequest) -> HttpResponse:
    form = ProfileForm(request.POST or None, instance=cast(User, request.user))
    if form.is_valid():
        form.save()
        messages.success(request, _("Your details are saved."))
        return redirect("accounts:profile")
    return render(request, "accounts/profile.html", {"form": form, "memberships": memberships_of(request)})


@login_required
@require_POST
def switch_operator(request: HttpRequest) -> HttpResponse:
    for membership in memberships_of(request):
        if membership.operator.slug == request.POST.get("operator"):
            request.session[SESSION_KEY] = membership.operator_id
            return redirect(settings.LOGIN_REDIRECT_URL)
    raise Http404


class ChangePassword(SuccessMessageMixin, auth.PasswordChangeView):
    template_name = "accounts/password_change.html"
    success_url = reverse_lazy("accounts:profile")
    success_message = _("Your password is changed, and your other sessions are logged out.")


class ResetPassword(auth.PasswordResetView):
    email_template_name = "registration/password_reset_email.txt"
    subject_template_name = "registration/password_reset_subject.txt"
    success_url = reverse_lazy("accounts:password_reset_done")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(mail_is_sent=settings.MAIL_IS_SENT, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        # The answer is the same either way, so it tells nobody which addresses have an account.
        address = digest_of(form.cleaned_data["email"].casefold())
        if not cache.add(f"password-reset:{address}", True, SECONDS_BETWEEN_RESET_MAILS):
            return redirect(self.success_url)
        self.extra_email_context = {"site": settings.PUBLIC_URL or self.request.build_absolute_uri("/")[:-1]}
        return super().form_valid(form)


class SetNewPassword(SuccessMessageMixin, auth.PasswordResetConfirmView):
    success_url = reverse_lazy("accounts:login")
    success_message = _("Your password is set. Log in with it.")

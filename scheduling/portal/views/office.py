"""The office's side: requests to decide, opening the bidding, and a driver's login."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, require_role
from operators_site.accounts.models import Invitation, Role
from operators_site.accounts.views.members import InvitationForm, invite
from scheduling.drivers.models import Driver
from scheduling.drivers.views.common import explaining, personal, posted
from scheduling.portal import bids, logins, requests, work
from scheduling.portal.forms import BiddingForm, LinkForm
from scheduling.portal.models import Bidding, DriverLogin, Request
from timetables.views.common import page_of


@personal
def inbox(request: OperatorRequest) -> HttpResponse:
    biddings = bids.open_biddings(request.operator)
    initial = biddings.values("sign_up", "last_day").first()  # or saving the form would close it
    form = BiddingForm(posted(request), operator=request.operator, initial=initial)
    if form.is_valid():
        sign_up, last = form.cleaned_data["sign_up"], form.cleaned_data["last_day"]
        rows = Bidding.objects.for_operator(request.operator)
        if last and last >= request.operator.today():
            rows.update_or_create(operator=request.operator, sign_up=sign_up, defaults={"last_day": last})
            messages.success(request, f"Drivers may bid until the end of {last:%d %b %Y}.")
        else:
            rows.filter(sign_up=sign_up).delete()
            messages.success(request, "Bidding is closed. The bids stay, as the drivers' choices.")
        return redirect("portal:inbox")
    asked = Request.objects.for_operator(request.operator).select_related("driver", "colleague")
    context = {
        "waiting": asked.filter(state=Request.State.WAITING).order_by("first_day", "made_at"),
        "page": page_of(request, asked.exclude(state=Request.State.WAITING)),
        "biddings": [(each, each.sign_up.entries.exclude(choices=[]).count()) for each in biddings],
        "form": form,
    }
    return render(request, "portal/inbox.html", context)


@personal
def decide(request: OperatorRequest, pk: UUID) -> HttpResponse:
    asked = get_owned_or_404(request, Request, pk=pk)
    if {"grant", "refuse"} & set(request.POST):
        with explaining(request):
            kind = "unpaid" if request.POST.get("grant") == "unpaid" else "paid"
            requests.decide(asked, request.user.get_username(), grant="grant" in request.POST, kind=kind)
            messages.success(request, f"The request of {asked.driver} is {asked.state}.")
            return redirect("portal:inbox")
        return redirect("portal:decide", pk)
    context: dict[str, object] = {"asked": asked}
    if asked.is_open and asked.colleague:
        objection, warnings = requests.try_swap(asked)
        context |= {"days": requests.days_to_swap(asked), "objection": objection, "warnings": warnings}
    elif asked.is_open:
        context["openings"] = requests.openings(asked)
    return render(request, "portal/decide.html", context)


@personal
def login(request: OperatorRequest, pk: UUID) -> HttpResponse:
    driver, operator, invited = get_owned_or_404(request, Driver, pk=pk), request.operator, {}
    rows = DriverLogin.objects.for_operator(operator).filter(driver=driver)
    linking = LinkForm(request.POST if "member" in request.POST else None, operator=operator)
    data = {"email": request.POST["email"], "role": Role.DRIVER} if "email" in request.POST else None
    inviting = InvitationForm(data, operator=operator, instance=Invitation(driver_id=driver.pk))
    invitations = Invitation.objects.for_operator(operator).filter(driver_id=driver.pk)
    if request.method == "POST":
        require_role(request, Role.ADMIN)
        if inviting.is_valid():
            invitations.delete()
            invited = invite(request, inviting)
        elif linking.is_valid():
            invitations.delete()
            logins.link(linking.cleaned_data["member"], driver)
            return redirect("portal:login", pk)
        elif "unlink" in request.POST:
            rows.delete()
            return redirect("portal:login", pk)
    linked = rows.first()
    context = {
        "driver": driver,
        "login": linked,
        "unseen": work.changes_in(linked, work.days_ahead(driver)) if linked else [],
        "invitation": invitations.first(),
        "inviting": inviting,
        "linking": linking,
    }
    return render(request, "portal/login.html", context | invited)

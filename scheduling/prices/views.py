from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, require_role, requires
from operators_site.accounts.models import Role
from scheduling.prices.forms import PricesForm
from scheduling.prices.models import prices_of, set_prices


@requires(Role.VIEWER)
def prices(request: OperatorRequest) -> HttpResponse:
    is_posted = request.method == "POST"
    form = PricesForm(request.POST if is_posted else None, operator=request.operator)
    if is_posted:
        require_role(request, Role.PLANNER)
        if "clear" in request.POST:
            set_prices(request.operator, None)
            messages.success(request, "Cleared the prices. Plans show hours and vehicles only.")
            return redirect(request.path)
        if form.is_valid():
            set_prices(request.operator, form.prices)
            messages.success(
                request, "Saved the prices. Every scenario, period and roster is costed at them."
            )
            return redirect(request.path)
    context = {"form": form, "is_set": prices_of(request.operator) is not None, "used_by": "prices"}
    return render(request, "costs/prices.html", context)

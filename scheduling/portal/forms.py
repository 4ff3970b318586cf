import datetime as dt
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from operators_site.accounts.forms import ScopedForm
from operators_site.accounts.models import Membership
from scheduling.drivers.models import PLAUSIBLE, Driver, SignUp

FURTHEST = dt.timedelta(730)


def date_field(label: Any, **options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, widget=widget, validators=PLAUSIBLE, **options)


class RequestForm(forms.Form):
    """`cleaned_data` has the fields of a `Request`."""

    def __init__(self, data: Any, driver: Driver) -> None:
        super().__init__(data)
        self.driver = driver

    def ahead(self, name: str) -> dt.date:
        date, today = self.cleaned_data[name], self.driver.operator.today()
        if not today <= date <= today + FURTHEST:
            raise forms.ValidationError(_("Choose a date from today on, within two years."))
        return date

    def clean_first_day(self) -> dt.date:
        return self.ahead("first_day")


class LeaveForm(RequestForm):
    prefix = "leave"

    first_day = date_field(_("First day"))
    last_day = date_field(_("Last day"))

    def clean_last_day(self) -> dt.date:
        last = self.ahead("last_day")
        if last < self.cleaned_data.get("first_day", last):
            raise forms.ValidationError(_("The last day is before the first."))
        return last


class SwapForm(RequestForm):
    prefix = "swap"

    first_day = date_field(_("Date"))
    colleague = forms.CharField(label=_("Your colleague’s staff number"), max_length=100)

    def clean_colleague(self) -> Driver:
        others = Driver.objects.for_operator(self.driver.operator).exclude(pk=self.driver.pk)
        if not (colleague := others.filter(staff_number=self.cleaned_data["colleague"]).first()):
            raise forms.ValidationError(_("No colleague has this staff number."))
        return colleague

    def clean(self) -> dict[str, Any]:
        return self.cleaned_data | {"last_day": self.cleaned_data.get("first_day")}


class BiddingForm(ScopedForm):
    sign_up = forms.ModelChoiceField(SignUp.objects.select_related("roster"), label="For", empty_label=None)
    last_day = date_field("Last day for bids", required=False, help_text="Empty: bidding is closed.")


class LinkForm(ScopedForm):
    member = forms.ModelChoiceField(Membership.objects.filter(driver_login=None).select_related("user"))

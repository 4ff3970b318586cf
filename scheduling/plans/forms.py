"""Renaming and reviewing a plan."""

import datetime as dt
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

LONGEST_COMMENT = 4000
YEARS = range(1970, 2200)
PLAUSIBLE_DAY = [MinValueValidator(dt.date(YEARS[0], 1, 1)), MaxValueValidator(dt.date(YEARS[-1], 12, 31))]


def date_field(label: str, **options: Any) -> forms.DateField:
    return forms.DateField(label=label, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), **options)


class RenameForm(forms.Form):
    name = forms.CharField(max_length=200)


class ReviewForm(forms.Form):
    comment = forms.CharField(
        required=False, max_length=LONGEST_COMMENT, widget=forms.Textarea(attrs={"rows": 3})
    )
    revision = forms.IntegerField(required=False, widget=forms.HiddenInput)
    first_day = date_field(
        "In force from", required=False, validators=PLAUSIBLE_DAY, help_text="Earlier dates stay as they are."
    )

    @property
    def refusal(self) -> str:
        """Why it is not valid."""
        if "first_day" in self.errors:
            return f"The first day must be a date in the years {YEARS[0]} to {YEARS[-1]}."
        return f"A comment is text of at most {LONGEST_COMMENT:,} characters."

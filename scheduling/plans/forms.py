"""Renaming and reviewing a plan."""

from django import forms

LONGEST_COMMENT = 4000


class RenameForm(forms.Form):
    name = forms.CharField(max_length=200)


class ReviewForm(forms.Form):
    comment = forms.CharField(
        required=False, max_length=LONGEST_COMMENT, widget=forms.Textarea(attrs={"rows": 3})
    )
    revision = forms.IntegerField(required=False, widget=forms.HiddenInput)

"""Form bases that offer and accept only the operator's own rows."""

from typing import Any, TypeVar

from django import forms

from operators_site.accounts.access import scoped
from operators_site.accounts.models import Operator, OperatorOwned

Owned = TypeVar("Owned", bound=OperatorOwned)


def narrow_choices(form: forms.BaseForm, operator: Operator) -> None:
    for field in form.fields.values():
        if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
            field.queryset = scoped(field.queryset, operator)


class ScopedForm(forms.Form):
    def __init__(self, *args: Any, operator: Operator, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.operator = operator
        narrow_choices(self, operator)


class ScopedModelForm(forms.ModelForm[Owned]):
    def __init__(self, *args: Any, operator: Operator, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.operator = self.instance.operator = operator
        narrow_choices(self, operator)

    def _get_validation_exclusions(self) -> set[str]:
        # Django skips constraints on fields outside the form, so a repeated name would be a server error.
        return super()._get_validation_exclusions() - {"operator"}  # type: ignore[misc]

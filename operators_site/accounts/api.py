"""API bases that show and accept only the operator's own rows."""

from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet
from rest_framework import serializers, viewsets
from rest_framework.request import Request

from operators_site.accounts.access import scoped
from operators_site.accounts.models import Operator, OperatorOwned, Role

Row = TypeVar("Row", bound=Model)


class ApiRequest(Request):
    """A request that has passed `HasRole`."""

    user: User
    operator: Operator
    role: Role


class ScopedViewSet(viewsets.GenericViewSet[Row]):
    """Set `queryset` and add DRF's mixins. One action can ask for more: `@action(write_role=Role.ADMIN)`."""

    request: ApiRequest
    read_role = Role.VIEWER
    write_role = Role.PLANNER

    def get_queryset(self) -> QuerySet[Row]:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()
        return scoped(rows, self.request.operator)


class ScopedRelatedField(serializers.PrimaryKeyRelatedField[Row]):
    """A reference by id. Another operator's id is answered like one that does not exist."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("pk_field", serializers.UUIDField())
        super().__init__(**kwargs)

    def get_queryset(self) -> QuerySet[Row]:
        rows = super().get_queryset()
        assert rows is not None
        return scoped(rows, self.context["request"].operator)


class CurrentOperator:
    requires_context = True

    def __call__(self, field: serializers.Field) -> Operator:
        return field.context["request"].operator


class ScopedSerializer(serializers.ModelSerializer[Row]):
    """Saves rows under the request's operator, and narrows related fields to that operator."""

    operator = serializers.HiddenField(default=CurrentOperator())

    def get_field_names(self, declared_fields: Any, info: Any) -> list[str]:
        names = [name for name in super().get_field_names(declared_fields, info) if name != "operator"]
        return [*names, "operator"] if issubclass(self.Meta.model, OperatorOwned) else names

    def build_relational_field(self, field_name: str, relation_info: Any) -> tuple[Any, dict[str, Any]]:
        field_class, options = super().build_relational_field(field_name, relation_info)
        if issubclass(relation_info.related_model, OperatorOwned):
            return ScopedRelatedField, options
        options.pop("queryset", None)
        return field_class, {**options, "read_only": True, "required": False}

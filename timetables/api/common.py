"""What the API's views have in common."""

from typing import Any, TypeVar

from django.db.models import Model
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import exceptions, mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from operators_site.accounts.api import ScopedViewSet
from timetables import editing

Row = TypeVar("Row", bound=Model)


def query(name: str, description: str, kind: Any = str, **options: Any) -> OpenApiParameter:
    return OpenApiParameter(name, kind, description=description, **options)


def valid(serializer: serializers.BaseSerializer[Any]) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


class StillInUse(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT


class ChangedSerializer(serializers.Serializer[Any]):
    changed = serializers.IntegerField(help_text="How many rows were changed.")


class DeleteMixin(mixins.DestroyModelMixin):
    @extend_schema(responses={204: None, 409: OpenApiResponse(description="It is still in use.")})
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        try:
            editing.delete(self.get_object())  # type: ignore[attr-defined]
        except editing.InUse as refusal:
            raise StillInUse(str(refusal)) from None
        return Response(status=status.HTTP_204_NO_CONTENT)


class ReadViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Row]):
    pass


class EditViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, DeleteMixin, ReadViewSet[Row]):
    pass

"""The routes that belong to no app: health, the API's root and its documentation."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import NoReverseMatch, get_resolver, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema, inline_serializer
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.api import ApiRequest
from operators_site.accounts.models import Role
from operators_site.jobs.health import check_health


@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    checks = check_health()
    healthy = all(state == "ok" for state in checks.values())
    return JsonResponse({"healthy": healthy, **checks}, status=200 if healthy else 503)


@requires(Role.VIEWER)
def api_docs(request: OperatorRequest) -> HttpResponse:
    return render(request, "accounts/api_docs.html")


@cache
def _schema() -> dict[str, Any]:
    return SchemaGenerator().get_schema(public=True)


class _KeptSchema(SchemaGenerator):
    def get_schema(self, request: Any = None, public: bool = False) -> dict[str, Any]:
        return _schema()


class ApiSchema(SpectacularJSONAPIView):
    """Anyone may ask for it, and it is slow to make, so each process makes it once."""

    generator_class = _KeptSchema


def collections() -> dict[str, str]:
    """The path of each list in the API, by its last part."""
    _, api = get_resolver().namespace_dict["api"]
    paths = []
    for name in api.reverse_dict:
        if isinstance(name, str) and name.endswith("-list"):
            try:
                paths.append(reverse(f"api:{name}"))
            except NoReverseMatch:  # a list inside another resource
                continue
    return {path.split("/")[-2]: path for path in sorted(paths)}


class ApiRoot(APIView):
    @extend_schema(
        operation_id="root",
        tags=["root"],
        responses=inline_serializer(
            "Root",
            {
                "operator": serializers.CharField(),
                "role": serializers.CharField(),
                "links": serializers.DictField(child=serializers.URLField()),
            },
        ),
    )
    def get(self, request: ApiRequest) -> Response:
        """Whom the token acts for, and where the collections are."""
        paths = {"schema": reverse("api:schema"), **collections()}
        links = {name: request.build_absolute_uri(path) for name, path in paths.items()}
        return Response({"operator": request.operator.slug, "role": request.role, "links": links})

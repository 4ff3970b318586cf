from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from operators_site.accounts.api import ApiRequest
from operators_site.parsers import JSONParser
from scheduling.engine import PriceList
from scheduling.prices.models import prices_of, set_prices, unknown_types
from scheduling.specs.api import SpecField
from timetables.api.common import valid


class PriceListField(SpecField):
    spec = PriceList


class OperatorPricesSerializer(serializers.Serializer[Any]):
    prices = PriceListField(allow_null=True, help_text="Null until they are set, and to clear them.")

    def validate_prices(self, prices: PriceList | None) -> PriceList | None:
        if prices and (unknown := unknown_types(self.context["operator"], prices)):
            raise serializers.ValidationError(f"vehicle_types: Not in your network: {', '.join(unknown)}.")
        return prices


class PricesView(APIView):
    parser_classes = [JSONParser]

    @extend_schema(responses=OperatorPricesSerializer)
    def get(self, request: ApiRequest) -> Response:
        """The operator's currency and prices."""
        return Response(OperatorPricesSerializer({"prices": prices_of(request.operator)}).data)

    @extend_schema(request=OperatorPricesSerializer, responses=OperatorPricesSerializer)
    def put(self, request: ApiRequest) -> Response:
        """Replace them. Every plan is costed at the new ones."""
        given = valid(OperatorPricesSerializer(data=request.data, context={"operator": request.operator}))
        set_prices(request.operator, given["prices"])
        return self.get(request)


urlpatterns = [path("prices/", PricesView.as_view(), name="prices")]

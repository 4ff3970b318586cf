"""The REST API for what an operator plans."""

from scheduling.api import scenarios
from scheduling.api.scenarios import AnyAcceptHeader, ApprovedViewSet, Refused, ScenarioViewSet
from scheduling.punctuality import api as punctuality

__all__ = ["AnyAcceptHeader", "ApprovedViewSet", "Refused", "ScenarioViewSet", "urlpatterns"]

urlpatterns = [*scenarios.urlpatterns, *punctuality.urlpatterns]

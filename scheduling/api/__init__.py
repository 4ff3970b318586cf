"""The REST API for what an operator plans."""

from scheduling.api import scenarios
from scheduling.api.scenarios import AnyAcceptHeader, ApprovedViewSet, Refused, ScenarioViewSet
from scheduling.punctuality import api as punctuality
from scheduling.workbench import api as workbench

__all__ = ["AnyAcceptHeader", "ApprovedViewSet", "Refused", "ScenarioViewSet", "urlpatterns"]

urlpatterns = [*scenarios.urlpatterns, *punctuality.urlpatterns, *workbench.urlpatterns]

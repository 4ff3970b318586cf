"""The REST API for what an operator plans."""

from scheduling.scenarios import api as scenarios
from scheduling.scenarios.api import AnyAcceptHeader, ApprovedViewSet, Refused, ScenarioViewSet
from scheduling.scenarios.learning import api as learning
from scheduling.scenarios.punctuality import api as punctuality
from scheduling.scenarios.workbench import api as workbench

__all__ = ["AnyAcceptHeader", "ApprovedViewSet", "Refused", "ScenarioViewSet", "urlpatterns"]

urlpatterns = [
    *scenarios.urlpatterns,
    *punctuality.urlpatterns,
    *workbench.urlpatterns,
    *learning.urlpatterns,
]

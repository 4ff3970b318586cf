from django.urls import path

from scheduling.costs import views
from scheduling.prices.views import prices

app_name = "costs"
urlpatterns = [
    path("prices/", prices, name="prices"),
    path("scenarios/<uuid:pk>/cost/", views.scenario_cost, name="scenario"),
    path("periods/<uuid:pk>/cost/", views.period_cost, name="period"),
    path("rosters/<uuid:pk>/cost/", views.roster_cost, name="roster"),
    path("periods/compare/", views.compare, name="compare"),
]

"""The REST API of timetables, uploads and the network."""

from django.urls import path
from rest_framework.routers import SimpleRouter

from . import network, observed, timetables, uploads

router = SimpleRouter()
router.register("timetables", timetables.TimetableViewSet)
router.register("uploads", uploads.UploadViewSet)
router.register("imports", uploads.ImportViewSet)
router.register("observed", observed.ObservedSetViewSet, "observed")
router.register("stops", network.StopViewSet)
router.register("lines", network.LineViewSet)
router.register("line-changes", network.LineChangeViewSet, "line-change")
router.register("depots", network.DepotViewSet)
router.register("vehicle-types", network.VehicleTypeViewSet, "vehicle-type")
router.register("chargers", network.ChargerViewSet)
router.register("sites", network.SiteViewSet)
router.register("travel-times", network.TravelTimeViewSet, "travel-time")

urlpatterns = [path("network/", network.NetworkView.as_view(), name="network"), *router.urls]

"""The REST API for rosters."""

from rest_framework.routers import SimpleRouter

from scheduling.rosters.api.views import RosterViewSet

router = SimpleRouter(use_regex_path=False)
router.register("rosters", RosterViewSet, "roster")
urlpatterns = router.urls

from django.urls import path

from scheduling.portal.views import office, own

app_name = "portal"
urlpatterns = [
    path("me/", own.next_duty, name="next"),
    path("me/month/", own.month, name="month"),
    path("me/card/", own.card, name="card"),
    path("me/bid/", own.bid, name="bid"),
    path("me/requests/", own.request_list, name="requests"),
    path("me/requests/<uuid:pk>/withdraw/", own.withdraw, name="withdraw"),
    path("me/requests/<uuid:pk>/answer/", own.answer, name="answer"),
    path("me/settings/", own.preferences, name="settings"),
    path("subscription/<slug:secret>/duties.ics", own.subscription, name="feed"),
    path("requests/", office.inbox, name="inbox"),
    path("requests/<uuid:pk>/", office.decide, name="decide"),
    path("drivers/<uuid:pk>/login/", office.login, name="login"),
]

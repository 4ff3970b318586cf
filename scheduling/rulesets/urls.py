app_name = "rulesets"
urlpatterns: list = []

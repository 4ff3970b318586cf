from django.urls import path

from scheduling.scenarios.workbench.block_bench import BlockBench
from scheduling.scenarios.workbench.views import comparing, editing

OF_BLOCKS = {"page": BlockBench}

app_name = "workbench"
urlpatterns = [
    path("scenarios/<uuid:pk>/copy/", editing.create_draft, name="create_draft"),
    path("scenarios/<uuid:pk>/workbench/", editing.edit, name="edit"),
    path("scenarios/<uuid:pk>/workbench/act/", editing.act, name="act"),
    path("scenarios/<uuid:pk>/workbench/news/", editing.news, name="news"),
    path("scenarios/<uuid:pk>/workbench/blocks/", editing.edit, OF_BLOCKS, name="blocks"),
    path("scenarios/<uuid:pk>/workbench/blocks/act/", editing.act, OF_BLOCKS, name="act_on_blocks"),
    path("scenarios/<uuid:pk>/rejudge/", comparing.rejudge, name="rejudge"),
    path("scenarios/<uuid:pk>/history/", editing.history, name="history"),
    path("scenarios/<uuid:pk>/repair/", comparing.repair, name="repair"),
    path("scenarios/<uuid:before_pk>/to/<uuid:pk>/", comparing.difference, name="difference"),
]

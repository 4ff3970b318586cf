from importlib import import_module

import pytest
from django.utils.module_loading import import_string

from scheduling.moved import MOVED
from scheduling.scenarios import jobs
from scheduling.scenarios.views import common


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_released_path_gives_the_same_module(old, new):
    assert import_module(old) is import_module(new)
    assert import_module(new).__spec__.name == new


def test_a_moved_package_takes_its_modules_along():
    assert import_module("scheduling.views.common") is common


def test_a_handler_that_a_job_row_stores_resolves():
    assert import_string("scheduling.jobs.solve_scenario") is jobs.solve_scenario


@pytest.mark.parametrize("path", ["scheduling.stores", "scheduling.views.nothing"])
def test_what_never_existed_is_still_missing(path):
    with pytest.raises(ModuleNotFoundError):
        import_module(path)


def test_a_released_module_does_not_hide_the_function_of_its_name():
    module = import_module("scheduling.engine.kpis")
    assert import_module("scheduling.engine").kpis is module.kpis

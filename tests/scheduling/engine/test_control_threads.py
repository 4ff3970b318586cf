from threading import get_ident
from time import sleep

import pytest

from scheduling.engine.compiled.control import Control


def until_dismissed(control):
    while not control.should_stop():
        sleep(0.001)


def test_a_job_beside_the_search_takes_one_thread_and_ends_with_the_block():
    control = Control(3600)
    with control.meanwhile(until_dismissed) as job:
        assert len(set(control.together([lambda: sleep(0.01) or get_ident()] * 4))) == 1
        assert not job.done()
    assert job.done()
    assert not control.should_stop()


def test_the_stop_button_reaches_a_job_that_is_waited_for():
    control = Control(3600, stop=lambda: True)
    with control.meanwhile(until_dismissed) as job:
        control.wait(job, lambda: None)
        assert job.done()


def test_its_error_is_not_lost():
    with pytest.raises(ZeroDivisionError), Control(3600).meanwhile(lambda _: 1 / 0):
        pass

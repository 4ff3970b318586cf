from scheduling.engine import Kind, TaskId, pieces_of, review_duty, tasks_of

from .builders import block_of, problem_of, shuttle, tasks_in, trip

DEPOT = "depot:N"


def outline(tasks):
    return [(t.start // 60, t.end // 60, t.origin, t.destination, t.driving // 60) for t in tasks]


def test_a_task_holds_the_empty_run_after_its_trip():
    problem = problem_of([trip("a", 360, 420), trip("b", 450, 480, "B", "B")])
    assert outline(tasks_in(problem)) == [(360, 430, "A", "B", 70), (450, 480, "B", "B", 30)]


def test_a_task_is_cut_off_when_the_next_trip_starts():
    problem = problem_of([trip("a", 360, 420), trip("b", 424, 480, "B", "B"), trip("c", 470, 500, "B", "B")])
    assert [task.end // 60 for task in tasks_in(problem)] == [424, 470, 500]


def test_pull_outs_go_with_the_next_trip_and_pull_ins_with_the_last():
    problem = problem_of(shuttle((360, 420), (600, 660)))
    block = block_of(
        problem,
        (Kind.PULL_OUT, 350, 360, DEPOT, "A"),
        "1a",
        (Kind.PULL_IN, 420, 430, "A", DEPOT),
        (Kind.CHARGE, 430, 500, DEPOT, DEPOT),
        (Kind.PULL_OUT, 590, 600, DEPOT, "A"),
        "1b",
        (Kind.PULL_IN, 660, 670, "A", DEPOT),
        (Kind.CHARGE, 670, 900, DEPOT, DEPOT),
    )
    assert outline(tasks_of(problem, [block]).values()) == [
        (350, 430, DEPOT, DEPOT, 80),
        (590, 670, DEPOT, DEPOT, 80),
    ]


def test_a_driver_stays_with_a_vehicle_that_may_not_be_left():
    problem = problem_of(shuttle((360, 420), (450, 480)), stops={"A": {"unattended": False}})
    tasks = tasks_in(problem)
    assert outline(tasks)[0] == (360, 450, "A", "A", 60)
    assert tasks[0].events[-1].kind == Kind.STAND
    assert review_duty(problem, "D", tasks).measures.breaks == 0


def test_a_trip_is_cut_only_at_its_relief_stops():
    trips = [trip("a", 360, 420, calls=[("C", 370), ("B", 375), ("B", 420)])]
    problem = problem_of(trips, stops={"B": {"mid_trip_relief": True}})
    tasks = tasks_in(problem)
    assert [task.id for task in tasks] == [TaskId("a", 0), TaskId("a", 1)]
    assert outline(tasks) == [(360, 375, "A", "B", 15), (375, 420, "B", "A", 45)]
    assert [task.events[0].km for task in tasks] == [2.5, 7.5]
    assert review_duty(problem, "D", tasks).measures.trips == 1


def test_the_ends_of_a_block_are_always_relief_points():
    tasks = tasks_in(problem_of(shuttle((360, 420), (450, 480)), stops={"A": {"relief": False}}))
    assert [(task.relief_before, task.relief_after) for task in tasks] == [(True, False), (False, True)]


def test_pieces_are_runs_on_one_vehicle():
    a, b, _, d = tasks_in(problem_of(shuttle((0, 10), (20, 30), (40, 50), (60, 70))))
    assert pieces_of([a, b, d]) == [[a, b], [d]]

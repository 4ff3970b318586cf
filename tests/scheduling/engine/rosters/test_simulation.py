from dataclasses import replace

import numpy as np
import pytest

from scheduling.engine.rosters import ROSTER_PRESETS, RosterProblem, assess_roster, study
from scheduling.engine.rosters.absences import DAYS, StaffingSettings, planned_absences, sick_spells
from scheduling.engine.rosters.simulation import A_MONDAY, Simulation, Stopped, Year
from tests.scheduling.engine.rosters.test_cover import broken
from tests.scheduling.engine.rosters.test_solve import WEEK, solve
from tests.scheduling.engine.rosters.test_validate import case

ONLY_LEAVE = StaffingSettings(leave_days=10, training_days=0, sickness=0)


def judged(problem, roster):
    return problem, assess_roster(problem, roster)


def days_away(absences):
    away = np.zeros(DAYS, bool)
    for first, last, *_ in absences:
        away[max(0, (first - A_MONDAY).days) : (last - A_MONDAY).days + 1] = True
    return away


def test_absences_come_at_the_rates_that_were_asked_and_leave_is_spread_over_the_year():
    settings, rng = StaffingSettings(leave_days=25, training_days=0, sickness=0.08), np.random.default_rng(0)
    sick = np.array([days_away(sick_spells(settings, A_MONDAY, rng)) for _ in range(500)])
    assert sick.mean() == pytest.approx(0.08, abs=0.006)
    leave = np.array([days_away(planned_absences(settings, A_MONDAY, turn, rng)) for turn in range(104)])
    assert set(leave.sum(1)) == {35} and 8 <= leave.sum(0).min() <= leave.sum(0).max() <= 12


def test_a_year_is_counted_as_by_hand():
    """Two drivers each take two weeks of leave, of five duties of 8 h."""
    simulation = Simulation(*judged(*case("MMMMM..", "NNNNN..")), ONLY_LEAVE)
    assert simulation.run(0) == Year(0, 2, 520, 20, 0, 0, 0, 20 * 12)
    assert simulation.run(1) == Year(1, 3, 520, 0, 0, 52 * 40, 0, 0)
    # Whichever is on leave, the other has six duties that week.
    sixth = Simulation(*judged(*case("MMMMM..", ".....M.", overtime={"premium": 1})), ONLY_LEAVE).run(0)
    assert (sixth.open_duties, sixth.extra_days, sixth.overtime_hours) == (0, 4, 4 * 16)


def test_all_the_cover_of_a_year_keeps_the_law():
    rules = ROSTER_PRESETS["poland"]
    simulation = Simulation(RosterProblem(WEEK, rules), solve(rules=rules).assessment, StaffingSettings())
    calendar = simulation.covered(simulation.hire(1))
    assert sum(map(len, calendar.rollouts[0].covers.values())) > 200 and broken(calendar) == []
    assert [hire.driver for hire in simulation.hire(3)][:11] == list(calendar.drivers.values())


@pytest.fixture
def quick_years(monkeypatch):
    """Open duties fall to 0.2% at 30 spare drivers, and each spare driver costs more than overtime."""

    def run(self, spares, on_day):
        on_day(1)
        return Year(spares, 0, 1000, max(0, 32 - spares), 0, 100 * spares, 0, 0)

    monkeypatch.setattr(Simulation, "run", run)
    monkeypatch.setattr(study, "_standby", lambda simulation: ())
    return judged(*case(*["M......"] * 80))


def test_it_recommends_the_cheapest_number_with_room_for_a_worse_year(quick_years):
    found = study.study_staffing(*quick_years, StaffingSettings())
    assert found.is_enough and found.best == next(year for year in found.years if year.spares >= 30)
    assert found.pools[0].spares == found.best.spares <= 31
    assert not study.study_staffing(*quick_years, StaffingSettings(spares=28)).is_enough


def test_a_stopped_study_keeps_the_years_that_are_complete(quick_years):
    def stopping(after):
        def on_progress(spares, done):
            if done > after:
                raise Stopped

        return on_progress

    assert len(study.study_staffing(*quick_years, StaffingSettings(), stopping(0.2)).years) == 2
    with pytest.raises(Stopped):
        study.study_staffing(*quick_years, StaffingSettings(), stopping(0))


def test_standby_is_placed_on_the_days_and_at_the_times_of_the_duties():
    problem, roster = case(*["EE....."] * 8, *["L......"] * 8)
    settings = StaffingSettings(sickness=0.1, sick_spell=1, spares=4)
    standby = study.study_staffing(*judged(problem, roster), settings).standby
    assert [(row.day, row.start // 60) for row in standby] == [("Mon", 5), ("Tue", 5), ("Mon", 14)]
    planned = replace(problem, rules=problem.rules.model_copy(update={"standby": standby}))
    assert 4 <= sum(duty.is_standby for duty in planned.duties.values()) <= 7

"""What approval means for a roster. The steps themselves are those of every plan."""

from scheduling.plans.approval import own_obstacle
from scheduling.rosters.models import Roster
from scheduling.rosters.summary import sources_of


@own_obstacle.register
def _rests_on_nothing(roster: Roster) -> str:
    """Dates match its duties to those in force by their trips, which only their scenario has."""
    for source in sources_of(roster):
        if source["now"] is None:
            days = ", ".join(source["days"])
            return f"The duties of {days} are from “{source['name']}”, which has been deleted."
    return ""

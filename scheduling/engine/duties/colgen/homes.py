"""Where a duty must end where it began, completion bounds are kept apart for groups of nearby homes."""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array
from ...compiled.roads import times_between
from ..tables import Work

MOST_PAIRS = 2_000_000  # of a home and a place, beyond which all homes form one group


class Homes(NamedTuple):
    group_of: Array  # per place
    sign_off: Array  # per task and group: the least time from its end to sign-off
    most_detour: int  # by which a duty's own time can be longer


def homes_of(work: Work, most_groups: int) -> Homes:
    tasks, group_of = work.tasks, np.zeros(len(work.travel.places), np.int32)
    if most_groups > 1:
        homes, first = np.unique(tasks["home"], return_index=True)
        places, place_of = np.unique(tasks["destination"], return_inverse=True)
        if len(homes) * len(places) <= MOST_PAIRS:
            seconds = times_between(work.travel, places[:, None], homes) + tasks["home_sign_off"][first]
            group_of[homes] = groups = _grouped(
                times_between(work.travel, homes[:, None], homes), most_groups
            )
            least = np.stack(
                [seconds[:, groups == group].min(axis=1) for group in range(groups.max() + 1)], 1
            )
            detour = int((seconds - least[:, groups]).max())
            return Homes(group_of, np.ascontiguousarray(least[place_of], np.int32), detour)
    detour = int(work.rules[0]["return_to_start"] * work.rules[0]["max_spread"])
    return Homes(group_of, np.ascontiguousarray(tasks["sign_off"][:, None]), detour)


def _grouped(apart: Array, most: int) -> Array:
    """Each new group forms around the home that lies farthest from the centres so far."""
    groups, distance = np.zeros(len(apart), np.int32), apart[0]
    for group in range(1, most):
        if not distance.any():
            break
        nearer = apart[np.argmax(distance)]
        groups[nearer < distance], distance = group, np.minimum(distance, nearer)
    return np.unique(groups, return_inverse=True)[1]

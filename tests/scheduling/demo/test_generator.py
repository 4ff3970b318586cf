from itertools import pairwise

import pytest

from scheduling.demo.generator import demo_city, generate_city
from scheduling.engine.inputs.operation import uploaded_blocks


@pytest.mark.parametrize("size", [1, 7, 2345])
def test_a_city_has_the_trips_asked_for_in_blocks_that_work(size):
    city = generate_city(size, seed=3)
    blocks = uploaded_blocks(city.trips).values()
    assert len(city.trips) == sum(map(len, blocks)) == size
    assert all(
        a.destination == b.origin and a.end + 120 <= b.start for block in blocks for a, b in pairwise(block)
    )
    assert len({stop.name for stop in city.stops}) == len(city.stops)


def test_the_seed_decides_the_city():
    assert generate_city(200, seed=1) == generate_city(200, seed=1) != generate_city(200, seed=2)


def test_the_demo_city_has_peaks_depots_and_electric_lines():
    city = demo_city()
    morning, midday = (sum(t.start <= hour * 3600 < t.end for t in city.trips) for hour in (7.75, 11))
    assert morning > 1.4 * midday
    assert len(city.network.depots) == 2
    assert 0 < sum("electric" in line.vehicle_types for line in city.network.lines) < len(city.network.lines)

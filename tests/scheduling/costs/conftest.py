import pytest

from scheduling.engine import PriceList
from scheduling.prices.models import set_prices

PRICES = PriceList(
    currency="EUR", paid_hour=30, driver_year=365 * 5 / 7 * 40, vehicle_year=36_500, km=0.5, kwh=0.2
)


@pytest.fixture
def prices(operator):
    """An overhead of 40 a duty, and a vehicle at 100 a day."""
    set_prices(operator, PRICES)
    return PRICES

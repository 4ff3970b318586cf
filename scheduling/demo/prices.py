"""Made-up prices for the demo city, and a connection to the grid at each of its depots."""

from scheduling.demo.generator import ARTICULATED, ELECTRIC
from scheduling.engine import Network, PriceList, Site
from scheduling.engine.settings.prices import TypePrices

PRICES = PriceList(
    currency="EUR",
    paid_hour=32,
    driver_year=11_000,
    vehicle_year=30_000,
    km=0.9,
    kwh=0.24,
    vehicle_types=(
        TypePrices(id=ARTICULATED.name, vehicle_year=42_000, km=1.2),
        TypePrices(id=ELECTRIC.name, vehicle_year=55_000, km=0.3),
    ),
)
TARIFF = [
    {"from": hour * 60, "price": price} for hour, price in ((0, 0.13), (6, 0.22), (17, 0.34), (22, 0.13))
]
LIMIT_SHARE = 0.6  # of what all of a depot's points could draw


def with_sites(network: Network) -> Network:
    sites = (
        Site.model_validate(
            {
                "place": charger.place,
                "max_kw": round(LIMIT_SHARE * charger.power_kw * charger.points, -1),
                "price_per_kw_month": 6,
                "tariff": TARIFF,
            }
        )
        for charger in network.chargers
        if charger.kind == "depot"
    )
    return network.model_copy(update={"sites": tuple(sites)})

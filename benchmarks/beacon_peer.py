"""The same index in py-beacon-kit, the nearest open index engine."""

import logging

import pandas as pd
from beacon.data import DataFetcher, MarketData, ReferenceData
from beacon.index import IndexDefinition
from beacon.index.calculation import IndexCalculator
from beacon.index.methodology import WeightingSchemeBase


class GivenWeights(WeightingSchemeBase):
    """It has no scheme for weights from a file, and takes one's own."""

    def __init__(self, weights):
        super().__init__("GivenWeights")
        self._weights = weights

    def calculate_weights(self, constituents, current_date, market_data_provider, context=None):
        weights = self._weights.loc[current_date].to_dict()
        return {asset: weights[asset.asset_id] for asset in constituents}


def data_of(prices):
    """The closes in its own store in memory. It wants counts of shares too, which no level depends on."""
    logging.getLogger("beacon").setLevel(logging.ERROR)
    closes = prices.rename_axis(index="DATE", columns="IDENTIFIER").stack().rename("CLOSE").reset_index()
    ids = {"IDENTIFIER": prices.columns, "NAME": prices.columns}
    listings = pd.DataFrame(ids | {"CURRENCY": "USD", "EXCHANGE": "XNYS", "DATE_FROM": "1990-01-01"})
    market = MarketData.from_dataframe(closes.assign(SHARES_OUTSTANDING=1_000_000))
    return DataFetcher(market, ReferenceData.from_dataframe(listings))


def with_beacon(data, prices, weights):
    first, last = (f"{day:%Y-%m-%d}" for day in prices.index[[0, -1]])
    definition = IndexDefinition(
        index_id="BENCH",
        index_name="BENCH",
        base_date=first,
        base_value=1000.0,
        currency="USD",
        eligibility_rules=[],
        weighting_scheme=GivenWeights(weights),
        rebalancing_frequency="QUARTERLY",
        calendar="24/5",
        universe_identifiers=list(prices.columns),
    )
    return IndexCalculator(definition, data).run(end_date=last).index_levels.to_numpy()

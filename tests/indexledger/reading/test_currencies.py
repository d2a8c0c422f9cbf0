import pytest

from tests.indexledger.reading.helpers import deliver, refusal

STATED = {
    "column": "date,id,close,Currency\n2024-01-02,SAP,1.234,EUR\n2024-01-02,BP,450,GBp\n2024-01-03,BP,451,\n",
    "cells": "date,id,close\n2024-01-02,SAP,€139.5\n2024-01-02,BP,450 GBp\n2024-01-02,IBM,$160.1\n",
    "row of units": "Date,SAP,BP\n,EUR,GBp\n2024-01-02,139.5,450\n",
    "labelled row": "Currency,EUR,GBp\nDate,SAP,BP\n2024-01-02,139.5,450\n",
    "fields": ",SAP,SAP,BP,BP\nDate,Close,Currency,Close,Currency\n2024-01-02,139.5,EUR,450,GBX\n",
    "days across": "Ticker,Ccy,2024-01-02,2024-01-03\nSAP,EUR,139.5,140\nBP,GBp,450,451\n",
}


def stated(text, name="input.csv", **options):
    return {row.id: row.value for row in deliver("prices", text, name, **options).rows.get("instruments", [])}


@pytest.mark.parametrize("way", STATED)
def test_a_stated_currency_becomes_the_instruments(way):
    assert stated(STATED[way]) == {"SAP": "EUR", "BP": "GBX"}


@pytest.mark.parametrize("header", ["Date,Close (EUR)", "Currency,EUR\nDate,Close", "Date,Close\n,€"])
def test_the_header_of_one_instrument_states_it(header):
    assert stated(f"{header}\n2024-01-02,139.5\n", "SAP.csv") == {"SAP": "EUR"}


@pytest.mark.parametrize("header", ["Date,NOK,IBM", "Date,Close_NOK,Close_IBM", ",Close,Close\nDate,NOK,IBM"])
def test_a_ticker_is_no_currency(header):
    assert stated(f"{header}\n2024-01-02,3.4,160.1\n") == {}


def test_an_ignored_column_or_a_withdrawal_states_none():
    assert stated(STATED["column"], ignore=["Currency"]) == stated(STATED["column"], withdrawal=True) == {}


def test_two_currencies_of_one_instrument_are_refused():
    text = "date,id,close,currency\n2024-01-02,BP,450,GBp\n2024-01-03,BP,4.5,GBP\n2024-01-03,SAP,£139,EUR\n"
    message = refusal("prices", text)
    assert "input.csv:3: This close of BP is in GBP, but line 2 gives its currency as GBX" in message
    assert "input.csv:4: This close of SAP is in GBP, but line 4 gives its currency as EUR" in message

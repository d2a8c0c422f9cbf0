"""The model's inputs: rows of text in, exact fractions out. Nothing here comes from the product."""

import datetime as dt
import re
from fractions import Fraction
from functools import cache
from math import prod

import holidays

from tests.model.names import DAY, Names

CASH = "CASH"
ADJUSTMENTS = ("dividend", "special_dividend", "buyback", "rights", "spin_off", "stock_dividend", "split")
LEAVERS = ("cash_acquisition", "takeover", "merger", "delisting", "nationalisation", "insolvency")
RETURN_OF_CAPITAL = "Return of capital"
MINOR_UNITS = {"GBX": "GBP", "GBp": "GBP", "ZAc": "ZAR", "ILA": "ILS"}
MAJOR = MINOR_UNITS | {"KWF": "KWD"}

KEYS = {
    "instruments": ("id",),
    "facts": ("date", "id"),
    "prices": ("date", "id"),
    "fx": ("date", "base", "quote"),
    "rates": ("date", "name"),
    "taxes": ("date", "country"),
    "actions": ("ex_date", "id", "type", "ref", "only_index"),
    "selections": ("date",),
    "share_changes": ("date", "id"),
    "disruptions": ("start", "id"),
    "closures": ("date", "calendar"),
    "sessions": ("date", "calendar"),
    "rulebook": ("effective",),
}
# What no file brings: the committee's decisions, and the days of each review or proposal.
ACTS = {"decisions": ("date", "kind", "id", "volatility_only"), "reviews": ("date",)}
DEFAULTS = {
    "formula": "divisor",
    "notional": 10**9,
    "price_return_specials": False,
    "reinvest_at": "open",
    "reinvest_in": "index",
    "chain_on": "exact",
    "spin_offs": "keep",
    "share_updates_percent": None,
    "tax_exempt": (),
    "fee_percent": 0,
    "fee_day_count": 365,
    "removals": "reinvest",
    "leaver_price": "terms",
    "notice_days": 0,
    "phase_days": 1,
    "on_disruption": "carry",
    "missing_close": "carry",
    "data_error": "revalue",
    "materiality_bp": 0,
    "materiality_for": "data",
    "limit_months": 0,
    "window_days": 2,
    "window_unit": "business",
    "reviews": "keep",
    "overlay": None,
    "schedule": None,
}
DECIMALS = {"level": 2, "shares": 12, "divisor": 14, "price": 6, "fx": 6}


class Impossible(Exception):
    """The rules call this an error, so the product must refuse.

    `way_out` is what the committee has to decide on, for which stocks and which day.
    """

    def __init__(self, cause, way_out=None):
        super().__init__(cause)
        self.way_out = way_out


class IdIsHeld(Impossible):
    """A stock is renamed into an id that the index holds."""

    def __init__(self, id):
        super().__init__(f"a stock is renamed into {id}, which is held")
        self.id = id


class Unspecified(Exception):
    """The rules do not say what happens, so the model has no opinion."""


def half_up(value, decimals):
    scale = 10**decimals
    return Fraction((2 * value.numerator * scale + value.denominator) // (2 * value.denominator), scale)


@cache
def number(text):
    return Fraction(text) if text else None


def date(text):
    return dt.date.fromisoformat(text) if text else None


def records(kind, rows):
    """Rows by what makes them unique. All the rows of one selection are one record."""
    found, names = {}, (KEYS | ACTS)[kind]
    for row in rows:
        key = (row.get(name, "").replace(RETURN_OF_CAPITAL, "special_dividend") for name in names)
        found.setdefault((kind, *key), []).append(row)
    return found


def date_of(key):
    return date(key[1]) if key[0] != "instruments" and key[1] else dt.date.min


@cache
def _holidays(calendar, year):
    if calendar == "weekdays":
        return frozenset()
    return frozenset(
        holidays.NYSE(years=year) if calendar == "XNYS" else holidays.UK(subdiv="ENG", years=year)
    )


def _is_scheduled(calendar, day):
    return day.weekday() < 5 and day not in _holidays(calendar, day.year)


def calendar_changes(kind, rows):
    return [{"calendar": r["calendar"], "date": date(r["date"]), "opens": kind == "sessions"} for r in rows]


class Calendar:
    """`changes` are closures and sessions, of any calendar."""

    def __init__(self, name, changes=()):
        self.name, self.parts = name, re.split("[+|]", name)
        self.changes = [each for each in changes if each["calendar"] in (name, *self.parts)]
        self._open = {}

    def is_open(self, day):
        if day not in self._open:
            trading = [self._trades(part, day, _is_scheduled(part, day)) for part in self.parts]
            self._open[day] = self._trades(self.name, day, any(trading) if "|" in self.name else all(trading))
        return self._open[day]

    def _trades(self, name, day, otherwise):
        said = [each["opens"] for each in self.changes if (each["calendar"], each["date"]) == (name, day)]
        return all(said) if said else otherwise

    def shift(self, day, count):
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def on_or_after(self, day):
        return self.shift(day - DAY, 1)

    def days(self, first, last):
        return [day for n in range((last - first).days + 1) if self.is_open(day := first + n * DAY)]


def latest(series, day):
    """The newest (date, value) on or before a day."""
    return max(((when, value) for when, value in series.items() if when <= day), default=None)


class Market:
    """One set of records, as one index sees them. `rules` is its first rulebook, and `on(day)` a day's.

    `recorded` gives the entry that brought each record, where the order of events matters.
    `calendar_news` has each closure and session as it came and as it was withdrawn, in that order.
    """

    def __init__(self, data, recorded, calendar_news=()):
        self.calendar_news = calendar_news
        rows = {kind: [] for kind in KEYS | ACTS}
        for key in sorted(data):
            rows[key[0]] += data[key]
        self.versions = {date_of(key): _rules(data[key][0]) for key in data if key[0] == "rulebook"}
        self.rules = book = self.versions[dt.date.min]
        actions = [_action(row) for row in rows["actions"] if row.get("only_index", "") in ("", book["id"])]
        renames = [(a["ex_date"], a["id"], a["other_id"]) for a in actions if a["type"] == "rename"]
        leavers = [(a["ex_date"], a["id"]) for a in actions if a["type"] in LEAVERS]
        self.names = names = Names(renames, leavers, _series(rows["prices"], "close", "id"))
        if flaw := names.flaw():
            raise Impossible(flaw)
        self.instruments = {row["id"]: row for row in rows["instruments"]}
        facts, closes = (
            [row | {"id": names.stock(row["id"], date(row["date"]))} for row in rows[kind]]
            for kind in ("facts", "prices")
        )
        self.countries = _series(facts, "country", "id", read=str)
        self.shares_outstanding = _series(facts, "shares_outstanding", "id")
        self.free_floats = _series(facts, "free_float_percent", "id")
        self.volumes = _series(closes, "volume", "id")
        self.closes = _series(closes, "close", "id")
        self.market_caps = _series(facts, "market_cap", "id")
        self.cap_currencies = {
            (row["id"], date(row["date"])): row.get("market_cap_currency") for row in facts
        }
        self.pairs = _series(rows["fx"], "rate", "base", "quote")
        self.rates = _series(rows["rates"], "percent", "name")
        self.taxes = _series(rows["taxes"], "percent", "country")
        self.actions = list(map(self._of_its_stocks, actions))
        self.disruptions = []
        for row in rows["disruptions"]:
            days = {"start": date(row["start"]), "end": date(row.get("end")) or dt.date.max}
            self.disruptions.append(row | days | {"id": names.meant(row["id"], days["start"])})

        def dated(kind, read):
            keys = sorted(key for key in data if key[0] == kind)
            return [read(data[key]) | {"date": date_of(key), "entry": recorded[key]} for key in keys]

        self.selections, self.share_changes = dated("selections", _selection), dated("share_changes", _change)
        self.decisions = [
            each | {name: names.meant(each[name], each["date"]) for name in ("id", "successor")}
            for each in dated("decisions", _decision)
        ]
        self.reviews = dated("reviews", lambda rows: rows[0])
        changes = [
            each | {"opens": kind == "sessions"}
            for kind in ("closures", "sessions")
            for each in dated(kind, lambda rows: rows[0])
        ]
        self.calendar, self.london = (Calendar(name, changes) for name in (book["calendar"], "XLON"))
        self._fx, self._rules = {}, {}

    def _of_its_stocks(self, action):
        """Its amounts are in the currency of the id that it names, unless it gives one."""
        day, names = action["ex_date"], self.names
        id = names.acted_on(action["id"], day, action["type"] in LEAVERS)
        named_on = day if names.id(id, day) == action["id"] else day - DAY
        other = names.acted_on(action["other_id"], day)
        if other == id and action["type"] == "spin_off":  # The child takes the id that its parent gives up.
            other = names.stock(action["other_id"], day)
        return action | {
            "id": id,
            "other_id": other,
            "currency": action["currency"] or self.currency(id, named_on),
        }

    def on(self, day):
        if day not in self._rules:
            self._rules[day] = latest(self.versions, day)[1]
        return self._rules[day]

    def round(self, what, value, day):
        return half_up(value, self.on(day)["rounding"][what])

    def decided(self, *kinds):
        return [decision for decision in self.decisions if decision["kind"] in kinds]

    def undated(self, name, id, day):
        """A fact of the stock's newest id that has it, and since when it has had that id."""
        first, *later = self.names.ids(id, day)
        # What an id says of its earlier bearer counts last, save its currency.
        fresh = [
            each for each in later if name == "currency" or not self.names.has_closed(each[1], each[0] - DAY)
        ]
        for since, each in (*fresh[::-1], first, *later):
            if fact := self.instruments.get(each, {}).get(name):
                return since, fact
        return dt.date.min, None

    def currency(self, id, day):
        return self.undated("currency", id, day)[1] or self.rules["currency"]

    def f(self, id, day, quoted_on=None):
        """The rate of `day`, for the currency that the stock has then or on `quoted_on`."""
        return self.fx(self.currency(id, quoted_on or day), day)

    def splits(self, id, after, through):
        """What a share has become by splits and stock dividends."""
        actions = [a for a in self.actions if a["id"] == id and after < a["ex_date"] <= through]
        dividends = [a for a in actions if a["type"] == "stock_dividend"]
        days = {action["ex_date"] for action in dividends}
        factors = [1 + sum(a["B"] for a in dividends if a["ex_date"] == day) for day in days]
        return prod(factors) * prod(action["B"] for action in actions if action["type"] == "split")

    def fx(self, currency, day):
        if (currency, day) not in self._fx:
            self._fx[currency, day] = self._rate(currency, day)
        return self._fx[currency, day]

    def _rate(self, currency, day):
        home = self.rules["currency"]
        if currency in MINOR_UNITS:
            return self.fx(MINOR_UNITS[currency], day) / 100
        if currency == home:
            return Fraction(1)
        ways = [self._leg(currency, home, day)]
        for common in sorted({name for pair in self.pairs for name in pair} - {currency, home}):
            there, back = self._leg(currency, common, day), self._leg(common, home, day)
            if there and back:
                ways.append((min(there[0], back[0]), there[1] * back[1]))
        if not any(ways) and currency == "KWF":
            return self.fx("KWD", day) / 1000
        if not any(ways):
            raise Impossible(f"no rate for {currency} on {day}")
        return self.round("fx", max(filter(None, ways), key=lambda way: way[0])[1], day)

    def _leg(self, base, quote, day):
        direct, inverse = (latest(self.pairs.get(pair, {}), day) for pair in ((base, quote), (quote, base)))
        if inverse and (not direct or inverse[0] > direct[0]):
            return inverse[0], 1 / inverse[1]
        return direct

    def in_own_currency(self, action, name, day, quoted_on=None):
        """An action's `amount` or `price`, at the rates of `day`."""
        if action[name] is None or action["currency"] == self.currency(action["id"], quoted_on or day):
            return action[name]
        return action[name] * self.fx(action["currency"], day) / self.f(action["id"], day, quoted_on)

    def tax(self, dividend, day):
        if dividend["tax_percent"] is not None:
            return dividend["tax_percent"] / 100
        id = dividend["id"]
        _, country = latest(dict([self.undated("country", id, day)]) | self.countries.get(id, {}), day)
        if country in self.on(day)["tax_exempt"]:
            return 0
        if not (rate := latest(self.taxes.get(country, {}), day)):
            raise Impossible(f"no tax rate for {id} on {day}")
        return rate[1] / 100

    def declared(self, id, day):
        return [d for d in self.disruptions if d["id"] in (id, "*") and d["start"] <= day <= d["end"]]


def _series(rows, value, *names, read=number):
    found = {}
    for row in rows:
        name = row[names[0]] if len(names) == 1 else tuple(row[name] for name in names)
        if row.get(value):
            found.setdefault(name, {})[date(row["date"])] = read(row[value])
    return found


def _rules(book):
    rounding = {"rounding": DECIMALS | book.get("rounding", {})}
    return DEFAULTS | book | book.get("calculation", {}) | book.get("corrections", {}) | rounding


def _decision(rows):
    [row] = rows
    kind = "volatility price" if row.get("volatility_only") else row["kind"]
    names = {name: row.get(name, "") for name in ("id", "successor")}
    return names | {"kind": kind, "price": number(row.get("price")), "until": date(row.get("until"))}


def _action(row):
    terms = {name: number(row.get(name)) for name in ("amount", "new", "old", "price", "tax_percent")}
    if row["type"] == RETURN_OF_CAPITAL:
        row, terms["tax_percent"] = row | {"type": "special_dividend"}, terms["tax_percent"] or Fraction(0)
    return {
        **{name: row.get(name, "") for name in ("id", "type", "currency", "other_id", "only_index")},
        **{name: date(row.get(name)) for name in ("ex_date", "announced")},
        **terms,
        "per_old_share": {"true": True, "false": False}.get(row.get("per_old_share")),
        "B": terms["new"] and terms["new"] / terms["old"],
    }


def _selection(rows):
    """With `as_shares`, its `weights` are index shares."""
    as_shares = any(row.get("shares") for row in rows)
    weights = {
        row["id"]: index_shares(row) if as_shares else number(row.get("weight") or "1") for row in rows
    }
    fixing = date(rows[0].get("fixing_date") or rows[0]["date"])
    return {"weights": weights, "as_shares": as_shares, "fixing": fixing}


def index_shares(row):
    free_float, cap = number(row.get("free_float_percent") or "100"), number(row.get("cap_factor") or "1")
    return number(row["shares"]) * free_float / 100 * cap


def _change(rows):
    [row] = rows
    ratio = number(row.get("new")) and number(row["new"]) / number(row["old"])
    return {"id": row["id"], "shares": number(row.get("shares")), "B": ratio}

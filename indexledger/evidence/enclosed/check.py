"""Checks an evidence pack with Python's standard library alone, and says what it leaves unchecked.

    python -I -S check.py [PACK [CHECKPOINT]]

PACK is the zip file or the folder that it was unpacked to: by default, this file's folder.
CHECKPOINT is one that reached you separately. The exit code is 1 if a check fails.
"""

from __future__ import annotations

import base64
import datetime as dt
import html
import io
import json
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from decimal import Context
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from typing import Any

NOT_CHECKED = """\
Taken as given: the shares and divisors. They are those that were published, but are not derived here.
NOT checked: signatures and timestamps; other days; whether rulings and selections follow the rules;
  the steps, the corrections' figures and the prices' origins in figures.json; rulebook.json; all in the
  report and the workbook but their levels and baskets; whether the inputs were true; later corrections.
  "indexledger verify PACK" derives the shares, the divisors and the other days too."""
MINOR_UNITS = {"GBX": "GBP", "GBp": "GBP", "ZAC": "ZAR", "ZAc": "ZAR", "ILA": "ILS"}
LEAVERS = ("cash_acquisition", "takeover", "merger", "delisting", "nationalisation", "insolvency")
# For each kind of input: its topic, and what tells one row from another. A key starts with the date.
KINDS: dict[str, tuple[str, Callable[[Any], tuple[Any, ...]]]] = {
    "prices": ("prices.recorded", lambda row: (row[0], row[1])),
    "fx": ("fx.recorded", lambda row: (row[0], row[1], row[2])),
    "forwards": ("forwards.recorded", lambda row: (row[0], row[1], row[2])),
    "rates": ("rates.recorded", lambda row: (row[0], row[1])),
    "instruments": ("instruments.recorded", lambda row: (row[0], row[1], row[2])),
    "actions": ("actions.recorded", lambda row: (*row[:3], row[10], row[11] if len(row) > 12 else "")),
    "decisions": ("decision.taken", lambda row: (row[2], row[0], row[1], row[5], row[9])),
    "rulebook": ("rulebook.defined", lambda row: (row[1], row[0]["id"])),
}
OF_AN_INDEX = ("decision.taken", "rulebook.defined", "index.ruled", "inputs.amended", "levels.")


def require(holds: object, fault: str) -> None:
    """Ends the check, unless something holds."""
    if not holds:
        sys.exit(f"FAILED: {fault}")


def rounded(value: Fraction | str, places: int) -> Fraction:
    """To so many decimals, half up."""
    return Fraction((2 * Fraction(value) * 10**places + 1) // 2, 10**places)


def root_of(lines: list[bytes]) -> bytes:
    """The root of the RFC 6962 tree with these leaves."""
    if len(lines) == 1:
        return sha256(b"\0" + lines[0]).digest()
    half = 1 << ((len(lines) - 1).bit_length() - 1)
    return sha256(b"\1" + root_of(lines[:half]) + root_of(lines[half:])).digest()


class Pack:
    """The parts and events of a pack, once their hashes are checked."""

    def __init__(self, path: Path, index: str = "") -> None:
        self.path = path
        if path.is_dir():
            files = (file for file in path.rglob("*") if file.is_file())
            self.parts = {file.relative_to(path).as_posix(): file.read_bytes() for file in files}
        else:
            with zipfile.ZipFile(path) as file:
                self.parts = {name: file.read(name) for name in file.namelist()}
                require(len(self.parts) == len(file.namelist()), "a part is there twice")
        self.manifest = json.loads(self.parts["manifest.json"])
        self.index = index or self.manifest["index"]
        for name, listed in self.manifest["sha256"].items():
            require(sha256(self.parts[name]).hexdigest() == listed, f"{name} does not have its hash")
        self.lines = self.parts["envelopes.jsonl"].removesuffix(b"\n").split(b"\n")
        require(root_of(self.lines).hex() == self.manifest["root"], "the envelopes do not give the root")
        require(len(self.lines) == self.manifest["position"], "the number of envelopes is another")
        self.bodies = []
        for position, envelope in enumerate(map(json.loads, self.lines), 1):
            topic, subject = envelope["topic"], envelope["subject"]
            name = f"bodies/{position:08}.{'bin' if topic == 'prices.recorded' else 'json'}"
            require(envelope["position"] == position, f"envelope {position} is out of place")
            body = self.parts.get(name)
            require(body is None or sha256(body).hexdigest() == envelope["sha256"], f"{name} was changed")
            if not topic.startswith(OF_AN_INDEX) or subject in ("", self.index):
                self.bodies.append((position, topic, name))
        # By day: the status, levels and digest as they stand, and the levels as first published.
        self.published: dict[str, Any] = {}
        first: dict[str, Any] = {}
        self.ever: set[tuple[str, str, str]] = set()
        self.overruled = {
            event["amendment"].get("overrules") for _, event, _ in self.events("inputs.amended")
        }
        self.reopened = []
        for topic, event, _ in self.events("levels.published", "levels.restated", "levels.reopened"):
            if topic == "levels.reopened":
                self.reopened.append((event["position"], kept := event["last_closed"] or ""))
                self.published = {day: each for day, each in self.published.items() if day <= kept}
                first = {day: each for day, each in first.items() if day <= kept}
            for day, status, values, digest in event.get("days", ()):
                levels = {event["series"][n]: value for n, value in enumerate(values)}
                if topic == "levels.published":
                    first[day] = levels
                self.ever |= {(day, name, level) for name, level in levels.items()}
                self.published[day] = status, levels, digest, first.get(day, {})
            for day in event.get("dropped", ()):
                self.published.pop(day, None)

    def events(self, *topics: str) -> Iterator[tuple[str, Any, bytes]]:
        """Each such event's topic, JSON and columns, in order. None may be missing."""
        for position, topic, name in self.bodies:
            if topic in topics:
                require(name in self.parts, f"{name} is missing")
                head, _, columns = self.parts[name].partition(b"\n")
                yield topic, json.loads(head) | {"position": position}, columns

    def require_start(self, note: bytes, name: str) -> int:
        """Requires that the events start with those of a checkpoint, and gives their number."""
        origin, size, root, *_ = [*note.decode(errors="replace").split("\n"), "", ""]
        require(size.isdigit(), f"{name} is no checkpoint: its second line is not a number of events")
        require(0 < int(size) <= len(self.lines), f"{name} is of a later position than the pack")
        ours = next(self.events("ledger.created"))[1]["origin"], root_of(self.lines[: int(size)])
        require((origin, base64.b64decode(root)) == ours, f"the events are not those of {name}")
        return int(size)

    def ignored_to(self, correction: Any, day: str) -> str:
        """The date up to which a day's level does without a correction's rows, or "" if it takes them."""
        before = range(correction["position"] - correction.get("ruled_before", 0), correction["position"])
        apart = [event["ruling"] for _, event, _ in self.events("index.ruled") if event["position"] in before]
        for ruling in correction["rulings"] + apart:
            if ruling["index"] == self.index and correction["position"] not in self.overruled:
                reopened = (kept for position, kept in self.reopened if position > correction["position"])
                closed: str = min([ruling["last_closed"], *reopened])
                ignores = ruling["ruling"] == "stand" or (ruling["ruling"] == "forward" and day <= closed)
                return closed if ignores and ruling["error_day"] <= closed else ""
        return ""

    def rows(self, kind: str, day: str, ids: Any = ()) -> dict[Any, Any]:
        """The rows behind a day's level: as imported, and as corrected unless a ruling left the day alone."""
        imported, key = KINDS[kind]
        rows: dict[Any, Any] = {}
        numbered = [id for _, event, _ in self.events("instruments.numbered") for id in event["ids"]]
        for topic, event, columns in self.events(imported, "inputs.amended"):
            if topic == imported:
                new = closes(event, columns, numbered, ids) if kind == "prices" else event["rows"]
                rows.update((key(row), row) for row in new)
                continue
            amendment, ignored_to = event["amendment"], self.ignored_to(event, day)
            for n, change in enumerate(() if amendment.get("overrules") else amendment["changes"]):
                withdraws = amendment["withdraw"] or n in amendment.get("withdrawn", ())
                for row in change["rows"] if change["kind"] == kind else ():
                    if not ignored_to or (key(row)[0] or "") > ignored_to:
                        rows[key(row)] = None if withdraws else row
        return {k: rows[k] for k in sorted(rows, key=lambda k: k[0] or "") if rows[k] and (k[0] or "") <= day}


def closes(event: Any, data: bytes, numbered: list[str], ids: Any) -> Iterator[tuple[str, str, Fraction]]:
    """Some stocks' closes, from the columns days, instruments, digits and decimals of a delivery."""
    (height, breadth), columns, at = event["shape"], [], 0
    for n, count in enumerate((height, breadth, height * breadth, height * breadth)):
        width, start, step = event["layouts"][n]
        cells = (data[at + i * width : at + (i + 1) * width] for i in range(count))
        stored = (int.from_bytes(cell, "little", signed=True) for cell in cells)
        columns.append(list(stored) if width else [start + step * i for i in range(count)])
        at += width * count
    days, instruments, digits, decimals = columns
    for cell, whole in enumerate(digits):
        if whole and (id := numbered[instruments[cell % breadth]]) in ids:
            yield str(dt.date.fromordinal(days[cell // breadth])), id, Fraction(whole, 10 ** decimals[cell])


def rate(latest: dict[Any, Any], of: str, into: str, places: int) -> Fraction:
    """The newest rate. Among equally new ones: direct, inverted, crossed through USD, EUR, or another."""
    if of == into:
        return Fraction(1)
    if of in MINOR_UNITS:
        return rate(latest, MINOR_UNITS[of], into, places) / 100
    if into in MINOR_UNITS:
        return rate(latest, of, MINOR_UNITS[into], places) * 100

    def leg(a: str, b: str) -> list[tuple[str, Fraction]]:
        ways = [
            (latest[p][0], Fraction(latest[p][3]) ** n) for p, n in (((a, b), 1), ((b, a), -1)) if p in latest
        ]
        return [max(ways, key=lambda way: way[0])] if ways else []

    ways = leg(of, into)
    for via in ["USD", "EUR", *sorted({currency for pair in latest for currency in pair})]:
        ways += [(min(a[0], b[0]), a[1] * b[1]) for a in leg(of, via) for b in leg(via, into)]
    if not ways and of == "KWF":
        return rate(latest, "KWD", into, places) / 1000
    if not ways and into == "KWF":
        return rate(latest, of, "KWD", places) * 1000
    return rounded(max(ways, key=lambda way: way[0])[1], places)


def id_now(id: str, date: str, renames: list[Any]) -> str:
    """The id, after all the renames, of the stock that bore an id on a date."""
    for row in renames:
        if row[0] > date and row[1] == id:
            id, date = row[8], row[0]
    return id


def check_quotes(pack: Pack, day: str, rules: Any, holdings: list[Any], quoted_on: str = "") -> Iterator[str]:
    """Holds each price and rate against the recorded ones, and names those that are no close of the day."""
    actions = [row for key, row in pack.rows("actions", day).items() if key[4] in ("", pack.index)]
    renames, places = [row for row in actions if row[2] == "rename"], rules["rounding"]
    ids = {holding["id"] for holding in holdings}.union(*((row[1], row[8]) for row in renames))
    prices = pack.rows("prices", day, ids).values()
    last = {id_now(row[1], row[0], renames): (row[0], row[2], "close") for row in prices}
    for (date, index, kind, id, for_volatility), row in pack.rows("decisions", day).items():
        id = id_now(id, date, renames)
        if (index, kind, for_volatility) == (pack.index, "price", False) and date >= last.get(id, ("",))[0]:
            last[id] = date, row[7], "committee's price"
    facts = pack.rows("instruments", day)
    rates = {(row[1], row[2]): row for row in pack.rows("fx", day).values()}
    for id, currency, price, fx in dict.fromkeys(
        (h["id"], h["currency"], h["price"], h["fx"]) for h in holdings
    ):
        known = [id.partition(" (until ")[0]]
        for rename in reversed(renames):
            if rename[8] == known[-1]:  # A derived index carries a close in the currency that it had.
                known = known * (rename[0] <= (quoted_on or day)) + [rename[1]]
        stated = (facts.get((None, each, "currency")) for each in known if each != "CASH")
        fact = next(filter(None, stated), None)
        require(currency == (fact[3] if fact else rules["currency"]), f"{id} is not quoted in {currency}")
        due = rate(rates, currency, rules["currency"], places["fx"])
        require(Fraction(fx) == due, f"the rate {fx} of {id} on {day} is not the recorded one")
        date, close, what = (day, "1", "close") if id == "CASH" else last.get(id, ("", None, ""))
        if close is not None and Fraction(price) == rounded(close, places["price"]):
            if (date, what) != (day, "close"):
                yield f"{id} stands at its recorded {what} of {date}."
            continue
        # Only a leaver, or a stock with an action since its last close, has a price that nobody recorded.
        causes = [a for a in actions if a[1] in known and (a[2] in LEAVERS or a[0] > date)]
        causes += [a for a in actions if (a[2], close) == ("spin_off", None) and a[8] in known]
        require(causes, f"the price {price} of {id} on {day} is not the recorded one")
        yield f"Taken as given: the price {price} of {id}, after the {causes[-1][2]} of {causes[-1][0]}."


def check_day(pack: Pack, day: str, folder: str) -> Iterator[str]:
    """Holds a day's figures against the events, and works out its levels."""
    figures = json.loads(pack.parts[f"{folder}figures.json"])
    yield from check_figures(pack, day, figures)
    check_documents(pack.parts[f"{folder}report.html"], pack.parts[f"{folder}workbook.xlsx"], figures)


def check_figures(pack: Pack, day: str, figures: Any) -> Iterator[str]:
    """The same for the pack's index, or for one that it rests on."""
    about = all(figures[key] == pack.manifest[key] for key in ("origin", "position", "root"))
    about &= (figures["index"], figures["date"]) == (pack.index, day)
    require(about, "figures.json is of other events, or of another index or day")
    status, levels, digest, first = pack.published[day]
    due = [{"series": name, "level": level, "first": first.get(name)} for name, level in levels.items()]
    require((figures["levels"], figures["status"]) == (due, status), f"{day} was published otherwise")
    rules = [row[0] for row in pack.rows("rulebook", day).values() if row[0]["id"] == pack.index][-1]
    if rules.get("derived"):
        yield from check_derived(pack, day, rules, figures)
        return
    remarks = list(check_quotes(pack, day, rules, [h for b in figures["baskets"] for h in b["holdings"]]))
    derived = sha256()
    for basket in figures["baskets"]:
        name, holdings, divisor = basket["variant"], basket["holdings"], Fraction(basket["exact_divisor"])
        values = [Fraction(h["shares"]) * Fraction(h["price"]) * Fraction(h["fx"]) for h in holdings]
        value, level = sum(values, Fraction(0)), levels[name]
        shown = rounded(divisor, len(basket["divisor"].partition(".")[2]))
        require(Fraction(basket["divisor"]) == shown, f"{name} has two divisors on {day}")
        due_level = rules["base_value"] if day == rules["base_date"] else value / divisor
        fits = status == "suspended" or rounded(due_level, rules["rounding"]["level"]) == Fraction(level)
        require(fits, f"the basket of {name} does not give its level on {day}")
        weights = [rounded(each / (value or 1), 12) for each in values]
        require([Fraction(h["weight"]) for h in holdings] == weights, f"a weight of {name} is wrong on {day}")
        places = len(holdings[0]["shares"].partition(".")[2])
        units = "".join(f"{h['id']}\t{Fraction(h['shares']) * 10**places}\n" for h in holdings)
        numbers = f"{divisor.numerator}/{divisor.denominator} {value.numerator}/{value.denominator}"
        derived.update(sha256(f"{places}\n{units}".encode()).digest() + f"{name} {numbers}\n".encode())
        how = "the base value" if day == rules["base_date"] else "sum of shares * price * rate / divisor"
        yield f"{name} {level} = {how}" if level else f"{name} is suspended, and has no level."
    require(derived.hexdigest()[:32] == digest, f"the baskets of {day} are not those that were published")
    yield from remarks
    levels = {name: level for name, level in levels.items() if name in ("VT", "ER")}
    yield from (
        f"Taken as given: the overlay's {name}, as published: {level}." for name, level in levels.items()
    )


def by_the_rule(pack: Pack, day: str, rules: Any, given: Any, values: list[Fraction]) -> Fraction:
    """A derived index's level, from the close that it builds on and the recorded rates."""
    rule, start, places = rules["derived"], Fraction(given["anchor"]["level"]), rules["rounding"]["fx"]
    key = {
        name: Fraction(value)
        for name, value in rule.items()
        if re.fullmatch(r"-?[\d.]+(E[-+]?\d+)?", str(value))
    }
    moves = [
        u / Fraction(then) - 1 if Fraction(then) else 0
        for u, then in zip(values, given["anchor"]["values"], strict=True)
    ]
    n, i = (dt.date.fromisoformat(day) - dt.date.fromisoformat(given["previous_day"])).days, Fraction(0)
    if rule.get("rate") and start:
        fixing = [
            row
            for row in pack.rows("rates", day).values()
            if row[1] == rule["rate"] and row[0] <= given["previous_day"]
        ][-1]
        i = (Fraction(fixing[2]) + key["spread_percent"]) / 100 * n / key["day_count"]
    if rule["rule"] == "cash" or not start:
        return start * (1 + i)
    if rule["rule"] == "decrement":
        return (
            start * (1 + moves[0])
            - (key.get("points", 0) + start * key.get("percent", 0) / 100) * n / key["day_count"]
        )
    if rule["rule"] == "leverage":
        return start * (1 + key["factor"] * moves[0] + (1 - key["factor"]) * i)
    if rule["rule"] == "blend":
        return start * (
            1
            + sum(
                Fraction(part["percent"]) / 100 * move
                for part, move in zip(rule["parts"], moves, strict=True)
            )
        )
    if rule["rule"] == "risk_control":
        k, cash = Fraction(given["exposure"]), Fraction(given["cash"]) * (1 + i) - 1
        return start * (1 + k * moves[0] + (-k if rule["excess_return"] else 1 - k) * cash)
    level = start * (1 + moves[0])
    for sale in given["contracts"]:
        latest = (
            {(row[1], row[2]): row for row in pack.rows(kind, day).values()} for kind in ("fx", "forwards")
        )
        spot, forward = (rate(rates, sale["currency"], rules["currency"], places) for rates in latest)
        f = spot + (forward - spot) * (1 - Fraction(int(day[8:]), int(given["month_end"][8:])))
        amount = key["hedge_percent"] / 100 * Fraction(given["notional"]) * Fraction(sale["weight"])
        level += amount * (Fraction(sale["strike"]) - f) / Fraction(sale["spot"])
    return level


def check_derived(pack: Pack, day: str, rules: Any, figures: Any) -> Iterator[str]:
    """Holds a derived index's underlyings against the recorded ones, and works out its levels by its rule."""
    status, levels, digest, _ = pack.published[day]
    rule, places, lines, said = rules["derived"], rules["rounding"]["level"], "", []
    named = [
        each["index"] or each["instrument"] for each in rule.get("parts", [rule] * (rule["rule"] != "cash"))
    ]
    beneath = {id: Pack(pack.path, id) for each in rule.get("parts", [rule]) if (id := each.get("index"))}
    rates = {(row[1], row[2]): row for row in pack.rows("fx", day).values()}
    for given in figures["derived"]:
        name, anchor, used = given["variant"], given["anchor"], given["underlyings"]
        require([each["id"] for each in used] == named, f"{name} has other underlyings on {day}")
        for each in used:
            id, date, fx = (
                each["id"],
                each["date"],
                rate(rates, each["currency"], rules["currency"], rules["rounding"]["fx"]),
            )
            require(
                Fraction(each["fx"]) == fx, f"the rate {each['fx']} of {id} on {day} is not the recorded one"
            )
            if id in beneath:
                require(
                    date <= day and (date, name, each["level"]) in beneath[id].ever,
                    f"{id} did not publish that level",
                )
                if beneath[id].published.get(date, ("", {}))[1].get(name) != each["level"]:
                    rulings = (pack.ignored_to(event, day) for _, event, _ in pack.events("inputs.amended"))
                    require(max(rulings, default="") >= day, f"the level of {id} on {date} has been restated")
                    said.append(
                        f"{id} was restated for {date}, and a ruling kept the level that had been used."
                    )
            else:
                exact = rules | {"rounding": rules["rounding"] | {"price": 30}}
                renames = [
                    row
                    for key, row in pack.rows("actions", day).items()
                    if row[2] == "rename" and key[4] in ("", pack.index)
                ]
                quoted = each | {"id": id_now(id, rules["base_date"], renames), "price": each["level"]}
                said += check_quotes(pack, day, exact, [quoted], date)
        values = [Fraction(each["level"]) * Fraction(each["fx"]) for each in used]
        level = (
            Fraction(rules["base_value"])
            if day == rules["base_date"]
            else by_the_rule(pack, day, rules, given, values)
        )
        level = rounded(max(level, Fraction(0)), 35)
        require(
            status == "suspended" or rounded(level, places) == Fraction(levels[name]),
            f"the rule does not give {name} on {day}",
        )
        numbers = [
            given["level"],
            *values,
            anchor["level"],
            *anchor["values"],
            *filter(None, [given["next_exposure"]]),
        ]
        numbers += [sale[key] for sale in given["contracts"] for key in ("weight", "spot", "strike")]
        short = (
            Context(30).divide(*Fraction(each).as_integer_ratio()).normalize(Context(30)) for each in numbers
        )
        lines += f"{name} {' '.join(format(each, 'f') for each in short)}\n"
        yield (
            f"{name} {levels[name]} = the rule {rule['rule']}"
            if levels[name]
            else f"{name} is suspended, and has no level."
        )
    require(
        sha256(lines.encode()).hexdigest()[:32] == digest,
        f"the figures of {day} are not those that were published",
    )
    yield from dict.fromkeys(said)
    yield "Taken as given: the earlier close that the rule builds on, and any exposure or forward sale."
    for theirs in figures["beneath"]:
        yield f"It rests on {theirs['index']} of {theirs['date']}:"
        yield from (f"  {line}" for line in check_figures(beneath[theirs["index"]], theirs["date"], theirs))


def check_documents(report: bytes, workbook: bytes, figures: Any) -> None:
    """Requires that the report and the workbook show the same levels and baskets."""
    text, book = html.unescape(report.decode()), zipfile.ZipFile(io.BytesIO(workbook))
    rows = [re.findall('<td class="n">([^<]+)', row) for row in re.findall("<tr><td.*", text)]
    shown = [[each for each in (row["level"], row["first"]) if each] for row in figures["levels"]]
    require(rows[: len(shown)] == shown, "report.html has other levels")
    sheets = [{f"D{n}": row["level"] for n, row in enumerate(figures["levels"], 4) if row["level"]}]
    for basket, section in zip(figures["baskets"], text.split(" × fx / divisor = ")[1:], strict=True):
        due = [[h["shares"], h["price"], h["fx"], h["weight"]] for h in basket["holdings"]]
        lines = re.findall("<tr><td.*", section.partition("</table>")[0])
        rows = [re.findall('<td class="n">([^<]+)', line)[:4] for line in lines]
        require(rows == due and section.split()[2] == basket["divisor"], "report.html has another basket")
        cells = {f"{column}{n}": row[i] for n, row in enumerate(due, 7) for i, column in enumerate("BCD")}
        sheets.append({"B3": basket["divisor"], **cells})
    for n, cells in enumerate(sheets, 1):
        found = dict(
            re.findall(r'<c r="(\w+)"[^>]*><v>([^<]*)', book.read(f"xl/worksheets/sheet{n}.xml").decode())
        )
        same = all(float(found[cell]) == float(f"{float(value):.16G}") for cell, value in cells.items())
        require(same, f"sheet {n} of workbook.xlsx has other figures")


def main(path: str = "", checkpoint: str = "") -> Iterator[str]:
    """Checks a pack, and gives the lines to print."""
    pack = Pack(Path(path or Path(__file__).parent))
    if pack.manifest["verifier_key"]:
        size = pack.require_start(pack.parts["checkpoint.txt"], "checkpoint.txt")
        require(size == len(pack.lines), "checkpoint.txt is of an earlier position")
    yield f"OK: the hashes hold, and {len(pack.lines)} envelopes give the root {pack.manifest['root']}."
    if period := pack.manifest.get("period"):
        days = [day for day in pack.published if period["first"] <= day <= period["last"]]
        days.sort(key=lambda day: sha256(f"{pack.manifest['root']}\n{pack.index}\n{day}\n".encode()).digest())
        require(set(days[: period["size"]]) <= set(period["days"]), "a day that the root draws is missing")
        yield "OK: the days that the root draws are there. NOT checked: those of rebalances and corrections."
    for day in period["days"] if period else [pack.manifest["date"]]:
        yield f"OK: {pack.index} on {day}, at recorded prices and rates unless stated:"
        yield from (f"  {line}" for line in check_day(pack, day, f"{day}/" if period else ""))
    if checkpoint:
        size = pack.require_start(Path(checkpoint).read_bytes(), checkpoint)
        yield f"OK: the first {size} events are those of {checkpoint}. It says nothing of later ones."
    else:
        yield "NOT checked: that this is the history that others were shown. For that, name a checkpoint."
    yield NOT_CHECKED


if __name__ == "__main__":
    if len(sys.argv) > 3 or any(word.startswith("-") for word in sys.argv[1:]):
        sys.exit(__doc__)
    try:
        print("\n".join(main(*sys.argv[1:])).encode("ascii", "backslashreplace").decode())
    except OSError as error:
        sys.exit(f"FAILED: {error.filename} cannot be read: {error.strerror}. Check the path.")
    except Exception as error:  # Whatever cannot be read or worked out has not been checked.
        sys.exit(f"FAILED: a file is missing, damaged or not as in a pack ({error!r:.200})")

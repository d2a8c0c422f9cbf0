from fixtures.two_stocks import DAYS, action, closes, two_stocks


def test_a_revalued_day_opens_with_the_price_of_a_child_whose_parent_left():
    actions = [action("A", "spin_off", new=1, old=1, price=20, other_id="C"), action("A", "delisting")]
    ledger = two_stocks(A=[100], B=[50, 50], actions=actions)
    assert ledger.correct("prices", closes(1, B=[51]), reason="vendor notice")[0].ruling == "revalue"
    # A leaves for 400,000. 5,000 C at 20 and 10,000 B remain: D is 600, and M 100,000 + 510,000.
    ticks = [{"time": f"{DAYS[1]}T10:00:00", "id": "B", "price": 51}]
    assert str(list(ledger.live("T", ticks))[-1].level) == str(ledger.levels("T")[-1].level) == "1016.67"

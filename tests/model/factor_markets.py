"""Tangled markets whose reviews rank, score and weight by return, volatility and yield."""

from tests.model.tangle import Tangle

MEASURES = (
    "return(3 trading days)",
    "return(3 trading days, skip 1 trading day)",
    "return(3 days)",
    "volatility(3 trading days)",
    "dividend_yield(3 trading days)",
)


class Factors(Tangle):
    sources = ("reviews",)

    def _screens_and_weights(self):
        super()._screens_and_weights()
        pick, screens, weights = self.random.choice, self.rulebook["screens"], self.rulebook["weights"]
        measure = pick(MEASURES)
        if self.chance(0.4):
            parts = [{"measure": measure, "weight": 2}, {"measure": pick(MEASURES), "best": "lowest"}]
            screens["blend"], measure = {"rule": "score", "parts": parts}, "score(blend)"
        screens["best"] = {"rule": "rank", "measure": measure, "best": pick(["highest", "lowest"]), "keep": 4}
        screens["best"] |= pick([{}, {"members_keep": 6}, {"members_keep": 6, "always_keep": 2}])
        if self.chance(0.4):
            weights["start"] = {"rule": "proportional", "measure": "volatility(3 trading days)", "power": -1}
        if "cap" in weights and self.chance(0.6):
            del weights["cap"]
            limits = {"percent": 35, "large_above_percent": pick([15, 22]), "large_total_percent": 55}
            weights["concentration"] = {"rule": "concentration_cap", **limits}

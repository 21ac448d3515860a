"""Each kind of question on 24 ticks, with its own plain account of what every tick is called."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from references import big

from treestore import Choices, Dates, Numbers, Payoff, Prior, Times

TICKS = 24
PARIS = ZoneInfo("Europe/Paris")
NAMES = ["10", "min", "no", "=1+1", "above", "2027-03-01", "20", "max", *"zyxwvutsrqponmlk"]


class Ordered:
    """`at` gives the value at which a tick starts, and takes fractions of a tick too."""

    def __init__(self, kind, at, *tick, open_low=False, open_high=False):
        self.at, self.open = at, (open_low, open_high)
        ends = at(int(open_low)), at(TICKS - open_high)
        self.outcomes = kind(*ends, *tick, open_low=open_low, open_high=open_high)

    def ends(self, low, high):
        return (
            None if low == 0 and self.open[0] else self.at(low),
            None if high == TICKS and self.open[1] else self.at(high),
        )

    def cells(self, low, high):
        first, end = self.ends(low, high)
        return f"{'min' if first is None else first},{'max' if end is None else end}"

    def outcome(self, tick):
        return "below" if tick < -1 else "above" if tick > TICKS + 1 else self.at(tick)

    def belief(self, rng):
        return Prior.normal(self.at(rng.uniform(0, TICKS)), self.at(rng.randint(1, 9)) - self.at(0))

    def skewed(self):
        """80% on the first four ticks."""
        return Prior.quantiles({0.8: self.at(4)})

    def mass(self, low, high):
        """With no prior."""
        opens = [tick for tick, is_open in zip((0, TICKS - 1), self.open, strict=True) if is_open]
        each = (1 - big("0.05") * len(opens)) / (TICKS - len(opens))
        return sum(big("0.05") if tick in opens else each for tick in range(low, high))

    def legs(self, legs):
        return [(*self.ends(low, high), shares) for low, high, shares in legs]

    def payoff(self, legs):
        return Payoff(self.legs(legs))

    def dense(self, payoff):
        return [payoff.at(self.outcome(tick)) for tick in range(TICKS)]


class Named(Ordered):
    outcomes, open = Choices(NAMES), (False, False)

    def __init__(self):
        pass

    def ends(self, low, high):
        return NAMES[low], NAMES[high - 1]

    def outcome(self, tick):
        return NAMES[int(min(max(tick, 0), TICKS - 1))]

    def belief(self, rng):
        return Prior.choices({name: rng.random() for name in rng.sample(NAMES, 5)})

    def skewed(self):
        return Prior.choices({name: 20 if at < 4 else 1 for at, name in enumerate(NAMES)})

    def payoff(self, legs):
        return Payoff([*self.legs(legs), ("no", "no", 0)])  # or "10" to "20" would be numbers


def _number(tick):
    return Decimal(str(tick))


def _day(tick):
    return date(2028, 2, 20) + timedelta(tick // 1)


def _moment(tick):
    """Across the hour that Paris skips."""
    return (datetime(2027, 3, 27, 23, tzinfo=UTC) + tick * timedelta(minutes=15)).astimezone(PARIS)


QUESTIONS = {
    "numbers": Ordered(Numbers, _number, 1),
    "dates": Ordered(Dates, _day),
    "times": Ordered(Times, _moment, timedelta(minutes=15)),
    "choices": Named(),
    "open numbers": Ordered(Numbers, _number, 1, open_low=True, open_high=True),
    "open dates": Ordered(Dates, _day, open_high=True),
    "open times": Ordered(Times, _moment, timedelta(minutes=15), open_low=True),
}

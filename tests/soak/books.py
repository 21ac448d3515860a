"""What must be true after a soak."""

from collections import Counter, defaultdict
from decimal import ROUND_UP, Decimal
from math import log

from crowd import BUDGET, DEPOSIT, MARKETS, TICKS, TRADERS, order
from references import DenseLevels

OUTCOME = TICKS // 3
MICRO = Decimal("0.000001")
FLOAT_ERROR = 1e-8


def check(store, acknowledged, trades, seed):
    answers = defaultdict(dict)
    for name, key, seq, cost, _ in acknowledged:
        assert answers[name].setdefault(key, (seq, cost)) == (seq, cost), f"{key} had two answers"
    assert sum(map(len, answers.values())) == trades

    gains = Counter()
    for name in MARKETS:
        market = store.market(name)
        paid, won = _replay(market, answers[name], seed)
        assert market.verify() == []
        info = market.resolve(OUTCOME)
        assert (info.collected, info.paid_out) == (paid.total(), won.total())
        assert info.paid_out - info.collected <= market.max_loss
        if market.funded:
            gains.update(won)
            gains.subtract(paid)
    expected = {f"t{n}": (DEPOSIT + gains[f"t{n}"], 0) for n in range(TRADERS)}
    assert {trader: (a.balance, a.reserved) for trader, a in store.accounts()} == expected


def _liquidity(name):
    """The manual's schedule, scaled so that the worst loss, Σ b_k·k·log 2, is the budget."""
    depth = TICKS.bit_length() - 1
    if name.startswith("lmsr"):
        shape = [0] * (depth - 1) + [1]
    else:
        shape = [1 / (k * (k + 1) * (k + 2)) for k in range(1, depth)]
        shape.append(1 / (2 * depth * (depth + 1)))
    loss = sum(b * k * log(2) for k, b in enumerate(shape, 1))
    return [b * BUDGET / loss for b in shape]


def _replay(market, answers, seed):
    """The log holds each order once, as it was sent and as it was answered, at the cost that a
    dense reference gives. Returns what each trader paid and won."""
    reference = DenseLevels(_liquidity(market.name))
    paid, won = Counter(), Counter()
    for seq, trade in enumerate(market.trades(), 1):
        trader, low, high, shares, _ = order(seed, trade.key)
        assert (trade.trader, trade.low, trade.high, trade.shares) == (trader, low, high, shares)
        assert answers.pop(trade.key) == (str(seq), str(trade.cost))
        assert trade.seq == seq
        cost, where = trade.cost - trade.fee, f"trade {seq} of {market.name}"
        rounding = float(cost) - reference.buy(low, high, shares)
        assert -FLOAT_ERROR < rounding < float(MICRO) + FLOAT_ERROR, where
        assert trade.fee == (abs(cost) * market.fee).quantize(MICRO, ROUND_UP), where
        paid[trader] += trade.cost
        won[trader] += shares * (low <= OUTCOME < high)
    assert not answers, f"{market.name} lost trades that it had acknowledged"
    return paid, won

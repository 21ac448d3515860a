"""What must be true after a soak."""

from collections import Counter, defaultdict
from decimal import ROUND_FLOOR, ROUND_UP, Decimal
from math import log

from crowd import BUDGET, DEPOSIT, MARKETS, TICKS, TRADERS, limit_order, order
from references import DenseLevels

OUTCOME = TICKS // 3
MICRO = Decimal("0.000001")
FLOAT_ERROR = 1e-8


def check(store, acknowledged, trades, seed):
    """Returns how many fills there were, and how the limit orders ended."""
    answers = defaultdict(dict)
    for name, key, seq, cost, _ in acknowledged:
        assert answers[name].setdefault(key, (seq, cost)) == (seq, cost), f"{key} had two answers"
    assert sum("cancel" not in key for keys in answers.values() for key in keys) == trades

    gains, seen = Counter(), Counter()
    for name in MARKETS:
        market = store.market(name)
        paid, won = _replay(market, answers[name], seed, seen)
        assert market.verify() == []
        info = market.resolve(OUTCOME)
        assert (info.collected, info.paid_out) == (paid.total(), won.total())
        assert info.paid_out - info.collected <= market.max_loss
        if market.funded:
            gains.update(won)
            gains.subtract(paid)
    expected = {f"t{n}": (DEPOSIT + gains[f"t{n}"], 0) for n in range(TRADERS)}
    assert {trader: (a.balance, a.reserved) for trader, a in store.accounts()} == expected
    return seen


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


def _check_orders(market, answers, seed):
    """Each was placed once, as it was sent, and nothing filled after its cancel was answered."""
    orders = {placed.id: placed for placed in market.orders(status=None)}
    for placed in orders.values():
        assert (placed.trader, placed.low, placed.high) == order(seed, placed.key)[:3]
        assert (placed.shares, placed.limit) == limit_order(seed, placed.key, market.name)[:2]
        assert answers.pop(placed.key) == (str(placed.id), str(placed.shares))
        ended = placed.status, str(placed.filled)
        assert answers.pop(f"cancel {placed.key}", ended) == ended
    return orders


def _matches(market):
    """Each taker's trade, with the fills that it made."""
    match = []
    for seq, trade in enumerate(market.trades(), 1):
        assert trade.seq == seq
        if trade.key and match:
            yield match
            match = []
        match.append(trade)
    yield match


def _replay(market, answers, seed, seen):
    """The log holds each order once, as it was sent and as it was answered, at the cost that a
    dense reference gives. Returns what each trader paid and won."""
    reference, orders = DenseLevels(_liquidity(market.name)), _check_orders(market, answers, seed)
    paid, won, filled = Counter(), Counter(), Counter()
    for taker, *fills in _matches(market):
        where, sent = f"trade {taker.seq} of {market.name}", order(seed, taker.key)
        if not taker.order:
            assert (taker.trader, taker.low, taker.high, taker.shares) == sent[:4]
            assert answers.pop(taker.key) == (str(taker.seq), str(taker.cost))
        fee = abs(taker.cost - taker.fee) * market.fee
        assert taker.fee == fee.quantize(MICRO, ROUND_UP), where
        rounding = -float(taker.fee)
        for line in taker, *fills:
            rounding += float(line.cost) - reference.buy(
                int(line.low), int(line.high), float(line.shares)
            )
            paid[line.trader] += line.cost
            won[line.trader] += line.shares * (line.low <= OUTCOME < line.high)
            if line.order:
                placed = orders[line.order]
                assert (line.trader, line.low, line.high) == (
                    placed.trader,
                    placed.low,
                    placed.high,
                )
                most = (line.shares * placed.limit).quantize(MICRO, ROUND_FLOOR)
                assert line.cost <= most if line is taker else line.cost == most, where
                filled[line.order] += line.shares
        assert -FLOAT_ERROR < rounding < float(MICRO) * (1 + len(fills)) + FLOAT_ERROR, where
        seen["fills"] += len(fills)
    assert all(placed.filled == filled[placed.id] for placed in orders.values())
    seen.update(f"orders {placed.status}" for placed in orders.values())
    assert not answers, f"{market.name} lost trades that it had acknowledged"
    return paid, won

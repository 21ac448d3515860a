"""What must be true after a soak."""

from collections import Counter, defaultdict
from decimal import Decimal

from crowd import DEPOSIT, MARKETS, TICKS, TRADERS, order

from treestore.pricing.charges import charge

OUTCOME = TICKS // 3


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


def _replay(market, answers, seed):
    """The log holds each order once, as it was sent and as it was answered, at the cost that a tree
    in memory gives. Returns what each trader paid and won."""
    tree, rate = market._definition.empty_tree(), int(market.fee * 10**6)
    paid, won = Counter(), Counter()
    for seq, trade in enumerate(market.trades(), 1):
        trader, low, high, shares, _ = order(seed, trade.key)
        assert (trade.trader, trade.low, trade.high, trade.shares) == (trader, low, high, shares)
        assert answers.pop(trade.key) == (str(seq), str(trade.cost))
        assert trade.seq == seq
        cost = charge(tree, low, high, shares * 10**6, rate).cost_micro
        assert trade.cost == Decimal(cost).scaleb(-6), f"trade {seq} of {market.name}"
        tree.add(low, high, shares * 10**6)
        paid[trader] += trade.cost
        won[trader] += shares * (low <= OUTCOME < high)
    assert not answers, f"{market.name} lost trades that it had acknowledged"
    return paid, won

"""One pass over the whole library, to compare its fronts and its hosts."""

from datetime import date

from treestore import LCMM, LMSR, Dates, Numbers, Order, Prior


def use_everything(store, maker):
    """What each call answers, less the times. The name looks like SQL."""
    who = "O'Brien \\ 100% %s %(x)s $1 日本"
    ticks = Numbers(0, 1) if isinstance(maker, LCMM) else Numbers(0, 1, "0.01")
    market = store.create_market(
        who, ticks, maker, title=who, funded=True, netted=True, fee=0.01, max_stake=500
    )
    store.deposit(who, 1000, key=who)
    orders = [Order(i / 100, (100 - i) / 100, 1 + i / 7, trader=who) for i in range(1, 9)]
    made = [
        *market.trade_many(orders),
        market.buy("0.1", "0.5", spend=3, trader=who, key=who),
        market.buy("0.1", "0.5", spend=3, trader=who, key=who),
        market.sell("0.9", None, 20, trader=who, short=True),
        *market.bet(Prior.normal(0.3, 0.1), 5, trader=who, bins=4, key="bet").trades,
        *market.rebalance(Prior.samples([0.2, 0.5, 0.6]), 40, trader=who, bins=4).trades,
    ]
    assert list(market.trades(trader=who)) == sorted(set(made), key=lambda trade: trade.seq)
    answers = [(t.seq, t.cost, t.price_after, t.key, t.repeated) for t in made]
    answers += [market.quantile(0.5), market.mean(), market.distribution(3), market.payoff(who)]
    answers += [[*market.positions()], [*market.standings()], store.portfolio(who)]
    answers += [[each.median for each in market.history(3)], market.sandbox().price(0, "0.5")]
    answers += [
        [d.cost for d in market.deals()],
        market.quote_rebalance(Prior.normal(0, 1), 9, trader=who),
    ]
    for limit in "0.9", "0.05":
        expiry = "2200-01-01T00:00Z"
        market.place("0.6", "0.7", -2, limit=limit, trader=who, short=True, expires_at=expiry)
    resting = market.place("0.7", "0.8", 1, limit="0.001", trader=who, key=f"{who}?")
    answers += [market.cost("0.6", "0.7", 90), market.buy("0.6", "0.7", 90, trader=who).cost]
    answers += [market.cancel(resting.id, trader=who).key]
    answers += [[(o.filled, o.status, o.expires_at) for o in market.orders(who, None)]]
    answers += [market.deepen(2), market.rule_out("0.95", None), market.edit(tags=[who]).tags]
    market.rebuild()
    answers += [market.edit(title="%").title, market.close(), market.reopen("2100-01-01T00:00Z")]
    answers += [market.resolve("0.3"), [*market.payouts()], market.unresolve(), market.void()]
    answers += [market.unresolve(), market.resolve(Prior.normal(0.3, 0.1), as_of=9), market.score()]
    answers += [store.scores(who, 0), [*store.leaderboard(who)], [*market.payouts(event=7)]]
    store.rename_trader(who, f"{who}!")
    store.rename_trader(f"{who}!", who)
    answers += [market.unresolve(), market.void(), [(e.kind, e.details) for e in market.events()]]
    answers += [[(e.amount, e.market, e.key) for e in store.statement(who)], [*store.accounts()]]
    answers += [store.withdraw(who, 1), [each.name for each in store.markets("void")]]
    assert market.verify() == []
    store.create_market("gone", Dates(date(2027, 1, 1), date(2028, 1, 1)), LMSR(budget=1))
    store.delete_market("gone")
    return answers

"""What the second release was told and asked. `record.py` says how each list is used.

A new bet's legs are one good answer among many, so only what `bet` promises of them is pinned.
"""

STRADDLE = "Payoff([(None, 4200, 6), (4300, 4700, -2), (4800, None, 6)])"

KEYED = f"""
store.deposit('desk-1', 900, key='wire-1')
m('spx').buy(4400, 4800, spend=30, min_shares=20, trader='desk-1', key='guarded')
m('spx').buy(4500, 4600, 500, to_price=0.2, trader='desk-2', key='stops-early')
m('spx').sell(4450, 4550, 5, trader='desk-1', key='part-of-it')
m('spx').sell(4600, 4700, trader='desk-1', key='all-of-a-part')
m('spx').buy_payoff({STRADDLE}, trader='José', short=True, max_cost=9, key='straddle')
m('spx').buy_payoff(m('spx').ramp(4400, 4600, 10, steps=4), trader='desk-2', key='ramp')
m('spx').bet(Prior.normal(4650, 80), 40, trader='desk-3', bins=6, key='bell')
m('spx').bet(Prior.normal(5200, 150), 10, trader='desk-3', bins=4, key='past-the-end')
m('spx').cash_out('nobody', key='empty')
m('spx').buy_payoff(Payoff([]), trader='desk-1', key='no-legs')
m('launch').bet(Prior.lognormal('2027-04-01', 0.3), 25, trader='desk-1', bins=5, key='skewed')
m('launch').bet(Prior.quantiles({{0.2: '2027-03-01', 0.8: '2027-09-01'}}), 9, trader='José', \
bins=3, key='points')
m('launch').cash_out('José', min_proceeds=-1, key='out')
m('apart').buy_payoff(Payoff([(0, 50, 4), (25, 75, 3)]), trader='desk-1', key='overlapping')
m('apart').cash_out('desk-1', key='each-as-opened')
m('huge').trade_many([Order(0, 2, 10**9, trader='whale', key=f'lot-{{n}}') for n in range(3)])
m('huge').cash_out('whale', key='in-parts')
m('apart').import_orders('keyed.csv')
treestore import apart orders.csv --json
treestore bet apart normal:40,5 --bankroll 3 --bins 3 --trader desk-3 --key typed --json
treestore cash-out apart --trader desk-3 --key typed-out --json
async: await m('spx').buy(4000, 4100, 2, trader='desk-2', key='awaited')
async: await m('launch').buy_payoff(Payoff([('2027-10-01', None, 2)]), trader='desk-2', key='late')
"""

BEFORE = f"""
treestore create spx --from 0 --to 5242.88 --tick 0.01 --budget 1000 --prior normal:4500,400 \
--fee 0.01 --funded --netted --title "S&P 500" --closes-at 2999-01-01T17:00+01:00
treestore create launch --from 2027-01-01 --to 2028-01-01 --maker lcmm --funded --netted
store.create_market('apart', Numbers(0, 100, '0.5'), LMSR(liquidity=20), fee=0.02).name
store.create_market('huge', Numbers(0, 4, 1), LMSR(liquidity=10**9), netted=True).name
store.create_market('draft', Numbers(0, 16, 1), LCMM(budget=9), funded=True, netted=True).name
store.create_market('off', Numbers(0, 1), LMSR(budget=5), funded=True, netted=True).name
store.create_market('oops', Numbers(0, 1), LMSR(budget=5)).edit(title='Gone').name
store.delete_market('oops')
[store.deposit(t, 300) for t in ('desk-2', 'desk-3', 'José')]
{KEYED}
m('spx').edit(title='S&P 500 close', closes_at=None).name
m('draft').buy(2, 12, 8, trader='desk-1')
m('draft').sell(8, None, 11, trader='desk-1', short=True)
m('draft').buy(0, 6, 3, trader='José')
m('draft').edit(name='corrected', closes_at='2999-01-01T00:00Z').name
[m('corrected').resolve(3), m('corrected').unresolve(), m('corrected').resolve(13)]
m('off').sell('0.25', '0.75', 4, trader='desk-2', short=True)
m('off').buy('0.5', None, 1, trader='desk-2')
m('off').void()
m('huge').trade_many([Order(None, None, -(10**9), trader='whale')] * 2)
"""

READ = """
[(x.name, x.title, x.outcomes, x.maker, x.max_loss, x.fee, x.funded, x.netted) for x in [m(NAME)]]
m(NAME).info()
m(NAME).edits()
m(NAME).distribution(4)
[m(NAME).quantile(q) for q in (0.1, 0.5, 0.9)]
[m(NAME).quote(b.low, b.high, spend=1) for b in m(NAME).distribution(2)]
m(NAME).quote_payoff(Payoff((b.low, b.high, i - 1) for i, b in enumerate(m(NAME).distribution(3))))
m(NAME).trades()
m(NAME).positions()
m(NAME).standings()
[m(NAME).payoff(each.trader) for each in m(NAME).standings()]
m(NAME).history(2)
m(NAME).sandbox(at=0).distribution(2)
m(NAME).payouts()
m(NAME).verify()
async: [await m(NAME).info(), await m(NAME).quantile(0.5), [s async for s in m(NAME).standings()]]
"""

ACCOUNTS = "store.accounts()"

AFTER = f"""
{ACCOUNTS}
store.statement('desk-1')
store.statement('José', after=2)
store.portfolio('desk-1')
[[x.name for x in store.markets(status)] for status in ('open', 'closed', 'resolved', 'void')]
m('corrected').follow(after=1)
m('spx').distribution(edges=[None, 4000, 4500, None])
round(m('spx').mean(), -1)
m('spx').ramp(4600, 4400, 10, steps=2) - Payoff([(4000, 4500, 1)]) + -Payoff([(0, 10, 2)])
[(s.trade(1, 5, 3), s.copy().cost(0, 2, 1)) for s in [Sandbox(Numbers(0, 8, 1), LCMM(budget=4))]]
m('spx').sandbox().trade(4500, None, -7)
async: [await store.account('José'), await store.portfolio('José'), await m('spx').edits()]
async: [[a async for a in store.accounts()], [t async for t in m('corrected').follow()]]
treestore list --json
treestore list --status resolved
treestore show corrected --json
treestore history corrected 0 8 --points 2 --json
treestore holdings spx --trader José --json
treestore holdings launch --trader desk-1 --csv
treestore standings spx --json
treestore standings corrected --csv
treestore portfolio desk-2 --json
treestore account list --json
treestore account statement José --json
treestore trades corrected --follow --after 2 --json
treestore cash-out spx --trader José --dry-run --json
{KEYED}
{ACCOUNTS}
[x.info().trades for x in store.markets()]
m('spx').bet(Prior.normal(4650, 81), 40, trader='desk-3', bins=6, key='bell')
m('spx').cash_out('desk-1', key='empty')
m('spx').sell(4300, 4400, 1, trader='José')
m('spx').buy_payoff(Payoff([(0, 4000, -5000)]), trader='José', short=True)
m('spx').cash_out('desk-2', min_proceeds=10**6)
m('spx').buy(4400, 4800, spend=1, min_shares=1000, trader='desk-1')
m('corrected').cash_out('desk-1')
m('spx').edit(name='launch')
store.delete_market('spx')
m('draft')
async: await m('corrected').buy(0, 1, 1, trader='desk-1')
m('spx').sell(4700, 4750, 3, trader='desk-1')
m('spx').cash_out('José')
m('huge').cash_out('whale').cost
async: await m('launch').cash_out('desk-1', key='awaited-out')
async: await store.transact(lambda tx: tx.withdraw('desk-1', 1), 'spx')
treestore edit launch --title "Launch day" --closes-at never --json
treestore unresolve corrected --yes --json
treestore resolve corrected 9 --yes --json
treestore rebuild spx --yes --json
treestore resolve spx 4620.64 --yes --json
treestore create spare --from 0 --to 10 --tick 1 --netted --json
treestore delete spare --yes --json
m('spx').payouts()
m('spx').standings()
{ACCOUNTS}
0 < m('apart').quote_bet(Prior.normal(60, 4), 10).cost <= 10
0 < len(m('apart').bet(Prior.normal(60, 4), 10, trader='desk-1', bins=8).trades) <= 8
[x.verify() for x in store.markets()]
"""

FIELDS_ONLY = """
treestore db upgrade --json
treestore db status --json
treestore show spx --json
treestore show spx --at 1 --json
treestore history spx --json
treestore bet spx normal:4400,50 --bankroll 5 --trader desk-1 --dry-run --json
treestore plot spx forecast.svg --history --json
"""

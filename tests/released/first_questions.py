"""What the first release was told and asked. `record.py` says how each list is used."""

NBSP = "\N{NO-BREAK SPACE}"

KEYED = f"""
store.deposit('desk-1', 500, key='wire-1')
store.withdraw('desk-1', '20.5', key='wire-2')
m('spx').buy('2957.60', '3804.59', 25, trader='desk-1', max_cost=10, key='by-shares')
m('spx').buy(4500, None, spend=20, trader='desk-2', key='by-spend')
m('spx').buy(4400, 4800, to_price=0.7, trader='José', max_cost=200, key='by-price')
m('spx').sell(4400, 4800, to_price=0.65, trader='José', key='sale-by-price')
m('spx').sell('2957.60', '3804.59', trader='desk-1', min_proceeds=0, key='all-of-it')
m('spx').sell(None, 4000, 12, trader='desk-2', short=True, key='short')
m('spx').buy(4600, 4700, 3, trader='Ann{NBSP}Lee', key='order{NBSP}1')
m('spx').buy(4600, 4700, 4, trader='Ann Lee', key='order 1')
m('fine').buy('0.000000000000000000000000000001', '0.3', 2, trader='=1+1', key='finest')
m('opening').trade_many([Order('2027-03-01', None, -9, trader='desk-1', key='batch')])
treestore import temp orders.csv --json
treestore import temp keyed.csv --json
treestore import opening dates.csv --json
treestore import temp spaced-names.csv --json
treestore import temp sides.csv --json
treestore import temp limits.csv --json
treestore import temp damaged-names.csv --json
"""

BEFORE = f"""
treestore create spx --from 0 --to 5242.88 --tick 0.01 --budget 1000 --prior normal:4500,400 \
--fee 0.01 --funded --title "S&P 500 close" --closes-at 2999-01-01T17:00+01:00
treestore create temp --from -20 --to 45 --tick 0.1 --maker lcmm --prior quantiles:0.1=2,0.9=25
treestore create opening --from 2027-01-01 --to 2028-01-01 --maker lcmm --funded \
--prior lognormal:2027-05-01,0.5
store.create_market('fine', Numbers(0, 1), LMSR(liquidity=7))
store.create_market('deep', Numbers(1, 1000), LCMM(budget=50), prior=Prior.log_uniform())
store.create_market('won', Dates('2027-01-01', '2027-02-01'), LMSR(budget=10), funded=True)
store.create_market('off', Numbers(0, 4, 1), LCMM(liquidity={{1: 6, 2: 4}}), fee=0.02, funded=True)
store.create_market('shut{NBSP}down', Numbers(0, 16, 1), LCMM(budget=9, split={{2: 0.5, 4: 0.5}}))
[store.deposit(t, 300) for t in ('desk-2', 'José', 'Ann{NBSP}Lee', 'Ann Lee', 'Bo{NBSP}Ek')]
{KEYED}
m('spx').trade_many(Order(4000 + 37 * i, 5000 - 11 * i, i - 4.5, trader='José') for i in range(12))
m('fine').trade_many(Order(i / 31, 1 - i / 47, 1 + i % 3, trader='日本') for i in range(9))
m('deep').buy('2.5', '31.25', spend=3, trader='desk-1')
m('won').buy('2027-01-10', '2027-01-20', 8, trader='desk-1')
m('won').sell('2027-01-15', None, 3, trader='desk-2', short=True)
[m('won').resolve('2027-01-02'), m('won').unresolve(), m('won').resolve('2027-01-16')]
m('off').buy(1, 3, 5, trader='desk-1')
m('off').sell(0, 1, 2, trader='Bo{NBSP}Ek', short=True)
m('off').void()
m('shut{NBSP}down').buy(3, 9, 2, trader='Bo{NBSP}Ek')
m('shut{NBSP}down').close()
"""

READ = """
[(x.name, x.title, x.outcomes, x.maker, x.max_loss, x.fee, x.funded) for x in [m(NAME)]]
m(NAME).info()
m(NAME).distribution(4)
[m(NAME).quantile(q) for q in (0.1, 0.5, 0.9)]
[m(NAME).quote(b.low, b.high, spend=1) for b in m(NAME).distribution(2)]
[m(NAME).cost(b.low, b.high, -3) for b in m(NAME).distribution(3)]
m(NAME).trades()
m(NAME).positions()
m(NAME).payouts()
m(NAME).verify()
"""

ACCOUNTS = f"""
[store.account(t) for t in ('desk-1', 'desk-2', 'José', 'Ann{NBSP}Lee', 'Ann Lee', 'Bo{NBSP}Ek')]
"""

AFTER = f"""
{ACCOUNTS}
m('spx').positions('Ann{NBSP}Lee')
m('spx').trades(after=6, trader='Ann Lee')
treestore list
treestore list --json
treestore show won --json
treestore price spx 4500 max --json
treestore quote opening 2027-04-01 2027-06-01 --to-price 0.5 --json
treestore quote spx 4500 max 25
treestore trades won
treestore trades won --json
treestore trades fine --csv --trader =1+1
treestore positions temp
treestore positions won --json
treestore positions opening --csv
treestore payouts won
treestore payouts off --json
treestore payouts won --csv
treestore account show Bo{NBSP}Ek --json
treestore verify spx --json
{KEYED}
{ACCOUNTS}
[x.info().trades for x in store.markets()]
m('spx').buy(1, 2, 3, trader='desk-1', key='by-shares')
store.deposit('desk-1', 1, key='wire-1')
m('won').buy(None, '2027-01-05', 1, trader='desk-1')
m('spx').sell(4500, 4600, 1, trader='desk-2')
m('spx').buy(4500, 4600, 5000, trader='desk-2')
m('spx').buy(4500, 4600, 5, trader='desk-2', max_cost=0.01)
m('nowhere')
m('spx').buy(None, 4000, 12, trader='desk-2')
m('spx').sell(4600, 4700, trader='Ann{NBSP}Lee')
m('fine').buy('0.25', '0.5', to_price=0.5, trader='desk-3')
m('deep').sell('2.5', '31.25', trader='desk-1')
store.transact(lambda tx: tx.market('temp').buy(-5, 5, spend=2, trader='desk-3'), 'temp')
treestore buy temp 10 20 5 --trader desk-3
treestore buy opening 2027-06-01 max --spend 4 --trader Bo{NBSP}Ek --key later --json
treestore sell temp 10 20 2 --trader desk-3 --json
treestore import temp orders.csv --again --dry-run --json
treestore import temp orders.csv --again --json
treestore account deposit Bo{NBSP}Ek 5 --json
treestore account withdraw Ann{NBSP}Lee 5 --json
treestore reopen shut{NBSP}down --closes-at 2999-06-01T00:00Z --json
treestore sell shut{NBSP}down 3 9 --trader Bo{NBSP}Ek --json
treestore close temp --json
treestore rebuild spx --yes --json
treestore resolve spx 4620.64 --yes --json
treestore void opening --yes --json
treestore unresolve won --yes --json
treestore create later --from 0 --to 10 --tick 1 --level 4=2 --json
m('spx').payouts()
{ACCOUNTS}
[x.verify() for x in store.markets()]
"""

FIELDS_ONLY = """
treestore db upgrade --json
treestore db status --json
treestore db url --json
treestore db stop --json
treestore plot spx forecast.svg --json
treestore simulate --budget 1 --traces 2 --trades 2 --json
treestore demo --json
"""

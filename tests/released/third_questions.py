"""What the third release was told and asked. `record.py` says how each list is used.

The market `faults` has what that release's faults left behind, which later ones must mend:
- Moved was given another id, and an order that they sent again then traded twice.
- Half Erased and gone@example.com were erased as traders, which kept a name, a token and a hash.
"""

ID = "[m for m in __import__('treestore.operations.members', fromlist=['_']).everyone(store._db) \
if m.name == {!r}][0].trader".format
BELL = '{"kind": "normal", "mean": "5000000", "sd": "400000"}'

KEYED = f"""
store.deposit('desk-1', 900, key='wire-1')
store.withdraw('desk-1', 25, key='wire-2')
store.deposit('host@example.com', 1000, key='welcome')
treestore account deposit Ada 50 --key top-up --json
m('revenue').bet(Prior.samples([4e6, 4.4e6, 5e6, 9e6]), 20, trader='desk-1', bins=5, key='draws')
m('revenue').rebalance(Prior.normal(6e6, 5e5), 10, trader='desk-1', bins=5, key='rethink')
m('revenue').place(7e6, None, 30, limit='0.01', trader='desk-2', key='waits')
m('vendor').place('north', shares=20, limit='0.3', trader='desk-2', key='fills-later')
m('vendor').place('south', shares=-5, limit='0.9', trader='José', short=True, \
expires_at='2999-01-01T00:00Z', key='offer')
m('vendor').buy('south', shares=25, trader='desk-1', key='meets-it')
m('vendor').bet(Prior.choices({{'north': 1, 'south': 2, 'in-house': 4}}), 5, \
trader='José', key='odds')
m('vendor').import_orders('keyed.csv')
m('launch').buy('2027-07-01', None, spend=4, trader='José', key='never')
m('launch').place('2027-03-01', '2027-04-01', 9, limit='0.5', trader='desk-1', key='at-once')
m('night').buy('2027-03-28T01:00Z', '2027-03-28T02:30Z', 7, trader='desk-2', key='small-hours')
http ada-token POST /markets/revenue/buy order-1 \
{{"low": "5000000", "high": "6000000", "spend": "9"}}
http ada-token POST /markets/revenue/sell order-2 \
{{"low": "5000000", "high": "5500000", "shares": "2"}}
http ada-session POST /markets/revenue/bet order-3 {{"belief": {BELL}, "bankroll": "8", "bins": 4}}
http ada-token POST /markets/vendor/orders order-4 \
{{"low": "in-house", "shares": "6", "limit": "0.05"}}
http ada-token POST /markets/launch/cash-out order-5 {{}}
http bot-token POST /markets/revenue/buy order-1 {{"low": null, "high": "3000000", "shares": "3"}}
http bot-token POST /markets/revenue/rebalance order-2 {{"belief": {BELL}, "cash": "5", "bins": 4}}
http host@example.com POST /markets/vendor/buy order-1 {{"low": "in-house", "shares": "4"}}
http host@example.com POST /markets/launch/cash-out order-2 {{"min_proceeds": "0"}}
http host@example.com POST /markets/vendor/orders order-3 \
{{"low": "north", "shares": "2", "limit": "0.01"}}
"""

YES = 'POST /markets/faults/buy order-1 {"low": "yes", "shares": "5"}'

BEFORE = f"""
treestore create revenue --from 2M --to 8M --tick 10k --open-low --open-high --unit USD \
--budget 500 \
--fee 0.01 --funded --netted --tag 2027 --tag sales --max-stake 100 --title Revenue \
--details Audited.
treestore create vendor --choices north,south,in-house,nobody --liquidity 20 --funded \
--netted --tag 2027
treestore create launch --from 2027-01-01 --to 2027-07-01 --open-high --maker lcmm --funded --netted
treestore create night --from 2027-03-28T00:00Z --to 2027-03-28T06:00Z --tick 15m --open-high
treestore create faults --yes-no --funded --netted
treestore create audit --yes-no --funded --netted --tag 2027
treestore create tickets --from 0 --to 40 --tick 1 --prior normal:20,6 --funded --netted --tag 2027
treestore create tie --choices red,green,blue --netted
treestore create late --from 2027-01-01 --to 2027-02-01 --open-high
ada-link = treestore member add Ada --credit 1000
ada-session = http ada-link POST /session
ada-token = treestore member token Ada
spare-link = treestore member link Ada
treestore member add --file team.csv --credit 200
bot-token = treestore member token 'Bot One'
leaver-token = treestore member token Leaver
moved-token = treestore member token Moved
half-token = treestore member token 'Half Erased'
[store.deposit(t, 300) for t in ('desk-2', 'José', 'gone@example.com')]
{KEYED}
http leaver-token POST /markets/audit/buy order-1 {{"low": "no", "shares": "3"}}
http leaver-token POST /markets/audit/orders order-2 {{"low": "no", "shares": "3", "limit": "0.1"}}
treestore member remove Leaver
treestore member remove Forgotten --erase
treestore member rename 'Old Name' 'New Name'
http moved-token {YES}
http moved-token POST /markets/faults/buy order-2 {{"low": "no", "shares": "2"}}
http moved-token POST /markets/faults/orders order-3 {{"low": "no", "shares": "2", "limit": "0.1"}}
store.rename_trader({ID("Moved")}, 'moved-id')
http moved-token {YES}
http half-token {YES}
http gone@example.com POST /markets/faults/cash-out order-2 {{}}
http gone@example.com {YES}
http gone@example.com POST /markets/faults/orders order-3 \
{{"low": "no", "shares": "2", "limit": "0.1"}}
store.rename_trader({ID("Half Erased")}, 'erased-0123456789ab')
treestore account erase gone@example.com --yes
m('faults').buy('no', shares=1, trader='desk-1', key='0123456789abcdef0123:of-the-library')
m('tickets').place(30, None, 5, limit='0.02', trader='José', \
expires_at=(d := __import__('datetime')).datetime.now(d.UTC) + d.timedelta(seconds=1))
__import__('time').sleep(1.5)
m('tickets').cancel(m('tickets').place(0, 5, 4, limit='0.001', trader='desk-2').id, trader='desk-2')
m('tickets').buy(15, 25, 20, trader='desk-1')
[m('tickets').deepen(3), m('tickets').rule_out(0, 10), m('tickets').close(), m('tickets').reopen()]
m('tickets').edit(title='Tickets closed', tags=['2027', 'ops'], details='By Friday.').name
m('tickets').sell(20, 30, 8, trader='José', short=True)
m('tickets').buy(22, 23, 30, trader='desk-2')
[m('tickets').resolve(22), m('tickets').unresolve(), m('tickets').resolve(22, as_of=2)]
[m('audit').buy('yes', to_price=0.8, trader='desk-1'), m('audit').resolve('yes')]
[m('tie').buy('red', shares=6, trader='desk-1'), m('tie').rule_out('blue')]
treestore resolve tie red green --yes
[m('late').buy('2027-02-01', None, 3, trader='desk-1'), m('late').resolve('above')]
[m('launch').deepen(2), m('night').rule_out('2027-03-28T00:00Z', '2027-03-28T00:30Z')]
"""

READ = """
[(x.title, x.details, x.tags, x.outcomes, x.maker, x.max_stake, x.fee) for x in [m(NAME)]]
m(NAME).info()
m(NAME).events()
m(NAME).edits()
m(NAME).distribution(4)
[m(NAME).quote(b.low, b.high, spend=1) for b in m(NAME).distribution(2) if 0 < b.price < 1]
m(NAME).trades()
[(d.cost, d.payoff) for d in m(NAME).deals()]
m(NAME).orders(status=None)
m(NAME).positions()
m(NAME).standings()
m(NAME).history(2)
m(NAME).payouts()
m(NAME).score()
m(NAME).verify()
"""

ACCOUNTS = "store.accounts()"

AFTER = f"""
{ACCOUNTS}
store.statement('desk-2')
store.statement('José')
store.portfolio('desk-1')
store.leaderboard('2027')
store.scores()
[x.name for x in store.markets(tag='2027')]
m('tickets').payouts(event=7)
treestore list --json
treestore orders vendor --status all --trader desk-2 --json
treestore events tickets --json
treestore account show 'new name' --json
http ada-token GET /me
http ada-session GET /me
http leaver-token GET /me
http host@example.com GET /me
http ada-link POST /session
http spare-link POST /session
http ada-token GET /me/statement?limit=3
http ada-token GET /me/portfolio
http ada-token GET /markets/vendor
http ada-token GET /markets/audit
http ada-token GET /markets/revenue/holdings
http ada-token GET /markets/revenue/deals?after=8
http ada-token GET /markets/revenue/standings
http ada-token GET /markets/revenue/price?low=4000000&high=5000000
http ada-token GET /markets/vendor/orders?status=all
http ada-token GET /tags
{KEYED}
http moved-token {YES}
m('faults').buy('no', shares=1, trader='desk-1', key='0123456789abcdef0123:of-the-library').repeated
{ACCOUNTS}
[x.info().trades for x in store.markets()]
http ada-token POST /markets/revenue/buy order-1 \
{{"low": "5000000", "high": "6000000", "spend": "8"}}
store.deposit('desk-1', 901, key='wire-1')
m('revenue').buy(4e6, 5e6, spend=101, trader='desk-2')
m('night').buy('2027-03-28T00:00Z', '2027-03-28T00:15Z', 1, trader='desk-2')
http bot-token POST /markets/vendor/sell order-9 \
{{"low": "in-house", "shares": "60", "short": true}}
m('vendor').orders(status=None)
http host@example.com DELETE /markets/vendor/orders/4
m('launch').deepen(2)
m('launch').rule_out(None, '2027-02-01')
store.rename_trader('desk-2', 'desk-20')
store.deposit('desk-20', 1)
treestore member remove 'New Name' --json
m('revenue').preview('resolve', 5.3e6, as_of=9)
treestore resolve revenue 5.3M --yes --json
treestore resolve night 2027-03-28T01:10Z --yes --json
treestore void vendor --yes --json
treestore unresolve tickets --yes --json
m('revenue').payouts()
{ACCOUNTS}
[x.verify() for x in store.markets()]
"""

FIELDS_ONLY = """
treestore db upgrade --json
treestore db status --json
treestore show tie --json
treestore show audit --json
treestore history vendor --json
treestore report --json
treestore member list --json
treestore member add Newcomer --credit 5 --json
treestore member token Ada --json
treestore account erase desk-1 --yes --json
treestore plot launch forecast.svg --history --json
"""

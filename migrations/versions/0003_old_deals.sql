-- Find the deals that release 0.2 made. Each had the market's lock to itself, so it is all the lines
-- with one time, and they have one trader. A key says for certain, since it is stored with the number
-- of legs. With no key, the lines must look as a deal's do, which a batch's seldom would:
--
--   - a payoff's legs rise, never overlap, and differ in their shares where they touch;
--   - a cash-out in a market that is not netted closes whole positions, in their order;
--   - a cash-out of over 10^9 shares took them 10^9 at a time.
WITH line AS (
    SELECT market_id, seq, at, trader, key, request,
           lag(seq) OVER together IS NULL AS starts,
           (low, high) = (lag(low) OVER together, lag(high) OVER together)
               AND abs(lag(shares_micro) OVER together) = 1e15 AS goes_on,
           low > lag(high) OVER together OR low = lag(high) OVER together
               AND shares_micro <> lag(shares_micro) OVER together AS next_leg,
           (low, high) > (lag(low) OVER together, lag(high) OVER together) AS next_position,
           abs(shares_micro) = 1e15 OR 0 = sum(shares_micro) OVER (
               PARTITION BY market_id, trader, low, high ORDER BY seq
           ) AS closes
    FROM treestore.trade WINDOW together AS (PARTITION BY market_id, at ORDER BY seq)
), found AS (
    SELECT market_id, min(seq) AS first, max(seq) AS last FROM line GROUP BY market_id, at
    HAVING count(*) > 1 AND count(*) = max(seq) - min(seq) + 1 AND min(trader) = max(trader) AND (
        bool_or(starts AND request LIKE '% legs %') OR count(key) = 0 AND (
            bool_and(starts OR goes_on OR next_leg)
            OR bool_and(closes AND (starts OR goes_on OR next_position))
        )
    )
)
UPDATE treestore.trade t SET deal = found.first
FROM found WHERE t.market_id = found.market_id AND t.seq > found.first AND t.seq <= found.last;

UPDATE treestore.market_state s SET deals = trades - later.lines
FROM (SELECT market_id, count(deal) AS lines FROM treestore.trade GROUP BY market_id) later
WHERE s.market_id = later.market_id;

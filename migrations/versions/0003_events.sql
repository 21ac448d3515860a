-- All that an operator has done to a market. Each came after so many `trades`.
CREATE TABLE treestore.event (
    market_id bigint NOT NULL,
    number integer NOT NULL,
    at timestamptz NOT NULL,
    trades bigint NOT NULL,
    kind text NOT NULL,
    details jsonb NOT NULL,
    settlement integer,
    PRIMARY KEY (market_id, number)
);

-- The events that were on record: the edits, of which one call could make several, and settlements.
INSERT INTO treestore.event
SELECT market_id, row_number() OVER (PARTITION BY market_id ORDER BY trades, at, settlement),
       at, trades, kind, details, settlement
FROM (
    SELECT market_id, at, trades, 'edit' AS kind, NULL::integer AS settlement,
           jsonb_object_agg(field, after)
               || jsonb_build_object('before', jsonb_object_agg(field, before)) AS details
    FROM treestore.edit GROUP BY market_id, at, trades
    UNION ALL
    SELECT market_id, at, coalesce((
               SELECT max(seq) FROM treestore.trade t WHERE t.market_id = s.market_id AND t.at <= s.at
           ), 0), kind, number, '{}'
    FROM treestore.settlement s
) recorded;

UPDATE treestore.market_state s SET events = made.count
FROM (SELECT market_id, count(*) FROM treestore.event GROUP BY market_id) made
WHERE s.market_id = made.market_id;

-- One range of keys from every shard. Shards are sorted by key, so only that range is read.
SELECT key, any_value(n) AS n, sum(count)::BIGINT AS count, any_value(last) AS last
FROM counts
WHERE key BETWEEN $low::UBIGINT AND $high::UBIGINT
GROUP BY key
HAVING sum(count) >= $min_count OR any_value(n) <= 2
ORDER BY key

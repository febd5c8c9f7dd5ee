SELECT key, any_value(word) AS word, sum(count)::BIGINT AS count,
       sum(inside)::BIGINT AS inside, sum(name_cased)::BIGINT AS name_cased, sum(last)::BIGINT AS last
FROM read_parquet($files)
GROUP BY key
ORDER BY key

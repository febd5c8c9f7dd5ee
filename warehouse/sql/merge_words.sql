SELECT key, any_value(word) AS word, sum(count)::BIGINT AS count,
       sum(inside)::BIGINT AS inside, sum(marked)::BIGINT AS marked
FROM read_parquet($files)
GROUP BY key
ORDER BY key

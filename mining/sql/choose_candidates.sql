-- Each candidate with enough support, and the first edit that gave it.
SELECT key, min(file_index::BIGINT * 4294967296 + origin) AS first
FROM read_parquet($files)
WHERE key BETWEEN $low::UBIGINT AND $high::UBIGINT
GROUP BY key
HAVING count(*) >= $min_support OR bool_or(enough_once)
ORDER BY key

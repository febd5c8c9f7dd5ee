-- Each candidate with enough support, and the first edit that gave it.
SELECT key, min(file_index::BIGINT * 4294967296 + reading) AS reading
FROM read_parquet($files)
WHERE key BETWEEN $low::UBIGINT AND $high::UBIGINT
GROUP BY key
HAVING count(*) >= $min_support OR bool_or(single)
ORDER BY key

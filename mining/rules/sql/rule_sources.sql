SELECT rule, list_sort(list(DISTINCT corpus)) AS sources
FROM read_parquet($files)
WHERE kind = 'support'
GROUP BY rule

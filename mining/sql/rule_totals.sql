SELECT rule,
       coalesce(sum(support), 0)::BIGINT AS support,
       coalesce(sum(matches) FILTER (NOT clean), 0)::BIGINT AS matches,
       coalesce(sum(matches) FILTER (clean), 0)::BIGINT AS clean_count,
       coalesce(list_sort(list(DISTINCT corpus) FILTER (support > 0)), []) AS sources
FROM read_parquet($files)
GROUP BY rule

-- Words beside which a rule fired several times and was never right.
SELECT rule, follows, word,
       coalesce(sum(matches) FILTER (NOT clean), 0)::BIGINT AS misfires,
       coalesce(sum(matches) FILTER (clean), 0)::BIGINT AS clean_count
FROM read_parquet($files)
GROUP BY rule, follows, word
HAVING sum(support) = 0 AND sum(matches) >= 2
QUALIFY row_number() OVER (PARTITION BY rule, follows ORDER BY misfires DESC, clean_count DESC, word) <= 40
ORDER BY rule, follows, misfires DESC, clean_count DESC, word

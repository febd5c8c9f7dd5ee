-- Words beside which a rule fired several times, and was never right or fired far more often in clean text.
SELECT rule, follows, word,
       sum(support)::BIGINT AS right_count,
       coalesce(sum(matches - support) FILTER (NOT clean), 0)::BIGINT AS misfires,
       coalesce(sum(matches) FILTER (clean), 0)::BIGINT AS clean_count
FROM read_parquet($files)
GROUP BY rule, follows, word
HAVING sum(matches) >= 2 AND (right_count = 0 OR clean_count > 2 * right_count)
QUALIFY row_number() OVER (PARTITION BY rule, follows ORDER BY misfires + clean_count DESC, word) <= 40
ORDER BY rule, follows, misfires + clean_count DESC, word

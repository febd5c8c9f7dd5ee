-- A few sentences of each kind for each rule that is kept: those that may be quoted first, then the shortest.
SELECT * EXCLUDE (fold, before, after)
FROM read_parquet($files)
SEMI JOIN kept USING (rule)
ANTI JOIN excepted USING (rule, before, after)
QUALIFY row_number() OVER (
    PARTITION BY rule, kind ORDER BY quote DESC, greatest(length(wrong), 40), corpus, file, line, wrong
) <= 5
ORDER BY rule, kind, quote DESC, greatest(length(wrong), 40), corpus, file, line, wrong

-- A few sentences of each kind for each rule: those that may be quoted first, then the shortest.
SELECT *
FROM read_parquet($files)
QUALIFY row_number() OVER (
    PARTITION BY rule, kind ORDER BY quote DESC, greatest(length(wrong), 40), corpus, file, line, wrong
) <= 5
ORDER BY rule, kind, quote DESC, greatest(length(wrong), 40), corpus, file, line, wrong

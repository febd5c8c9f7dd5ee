SELECT any_value(ngram) AS ngram, any_value(n) AS n,
       coalesce(sum(count) FILTER (corpus = 0), 0)::BIGINT AS wrong_count,
       coalesce(sum(count) FILTER (corpus = 1), 0)::BIGINT AS correct_count,
       coalesce(sum(count) FILTER (corpus = 2), 0)::BIGINT AS clean_count
FROM spelled
GROUP BY key

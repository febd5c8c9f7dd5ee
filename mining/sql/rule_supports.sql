-- For each rule: how many texts and topics its support is in, what its edit does to those sentences' log probability,
-- and which of the annotators' edits it makes, numbered from 0.
SELECT rule, count(DISTINCT text) AS texts, count(DISTINCT topic) AS topics, sum(gain) / count(*) / 100 AS gain,
       list(number ORDER BY number) AS edits
FROM (SELECT *, dense_rank() OVER (ORDER BY file_index, edit) - 1 AS number FROM (
    SELECT *, file_index FROM read_parquet($files)
))
GROUP BY rule

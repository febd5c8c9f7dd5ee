-- For each rule, the annotators' edits that it makes, numbered from 0, and how many texts and topics they are in.
SELECT rule, count(DISTINCT text) AS texts, count(DISTINCT topic) AS topics, list(number ORDER BY number) AS edits
FROM (SELECT *, dense_rank() OVER (ORDER BY file_index, edit) - 1 AS number FROM (
    SELECT *, file_index FROM read_parquet($files)
))
GROUP BY rule

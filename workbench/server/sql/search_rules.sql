-- Every word must occur in the rule; failing that, the search is for part of an id.
-- Rules that have the words whole and in order come first.
WITH firings AS (
    SELECT split_part(entry, ':', 1) AS rule_id, try_cast(split_part(entry, ':', 2) AS INTEGER) AS fired
    FROM (SELECT unnest(string_split($fired, ' ')) AS entry)
), vetoed AS (
    SELECT entry[1] AS rule_id, entry[2] AS kind, entry[3] AS wrong, entry[4] AS correct
    FROM (SELECT unnest($vetoed::JSON::VARCHAR[][]) AS entry)
), own AS NOT MATERIALIZED (
    FROM rules WHERE bundle = $bundle
), listed AS (
    SELECT *, false AS removed FROM own
    UNION ALL BY NAME
    SELECT *, true AS removed FROM vetoed ANTI JOIN own USING (rule_id)
), candidates AS (
    SELECT *, translate(lower(concat_ws(' ', '', wrong, correct, '')), '‘’“”', '''''""') AS text,
           confidence >= $threshold AS high,
           $words = '' OR (contains(text, split_part($words, ' ', 1))
               AND list_bool_and([contains(text, word) FOR word IN string_split($words, ' ')])) AS has_words
    FROM listed LEFT JOIN firings USING (rule_id)
    WHERE $kind IN ('', kind) AND (rule_id IN (SELECT unnest(string_split($ids, ' ')))) = $among_ids
      AND $rank IN ('', CASE WHEN confidence >= $threshold THEN 'high' WHEN NOT removed THEN 'weak' END)
), found AS (
    FROM candidates WHERE has_words OR contains(rule_id, $words)
    QUALIFY has_words OR NOT bool_or(has_words) OVER ()
)
SELECT rule_id, kind, wrong, correct, support, matches, clean_count, confidence, precision, proven, high, removed,
       example_wrong, fired, count(*) OVER () AS total
FROM found
ORDER BY $words <> '' AND (contains(text, ' ' || $words || ' ') OR starts_with(rule_id, $words) AND NOT has_words) DESC,
         removed DESC,
         if($ascending, 1, -1) * CASE $sort
             WHEN 'confidence' THEN confidence WHEN 'support' THEN support WHEN 'matches' THEN matches
             WHEN 'precision' THEN precision WHEN 'clean_count' THEN clean_count
             WHEN 'impact' THEN coalesce(fired, 0) * confidence * (1 - confidence) END,
         -- For the rules that the sample never sets off.
         if($sort = 'impact', (matches + clean_count) * confidence * (1 - confidence), NULL) DESC,
         if($sort = 'wrong' AND $ascending, wrong, NULL), if($sort = 'wrong', wrong, NULL) DESC,
         confidence DESC, support DESC, rule_id
LIMIT $limit OFFSET $offset

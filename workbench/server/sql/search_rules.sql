-- Every word must occur in the rule or be its id. Rules that have the words whole and in order come first.
WITH firings AS (
    SELECT split_part(entry, ':', 1) AS rule_id, try_cast(split_part(entry, ':', 2) AS INTEGER) AS fired
    FROM (SELECT unnest(string_split($fired, ' ')) AS entry)
), candidates AS (
    SELECT *, lower(concat_ws(' ', '', wrong, correct, '')) AS text, confidence >= $threshold AS high
    FROM rules LEFT JOIN firings USING (rule_id)
    WHERE bundle = $bundle AND $kind IN ('', kind)
      AND (rule_id IN (SELECT unnest(string_split($ids, ' ')))) = $among_ids
)
SELECT rule_id, kind, wrong, correct, support, matches, clean_count, confidence, precision, proven, high,
       example_wrong, fired, count(*) OVER () AS total
FROM candidates
WHERE $rank IN ('', if(high, 'high', 'weak'))
  AND ($words IN ('', rule_id) OR (contains(text, split_part($words, ' ', 1))
       AND list_bool_and([contains(text, word) FOR word IN string_split($words, ' ')])))
ORDER BY $words <> '' AND contains(text, ' ' || $words || ' ') DESC,
         if($ascending, 1, -1) * CASE $sort
             WHEN 'confidence' THEN confidence WHEN 'support' THEN support WHEN 'matches' THEN matches
             WHEN 'precision' THEN precision WHEN 'clean_count' THEN clean_count
             WHEN 'impact' THEN coalesce(fired, 0) * confidence * (1 - confidence) END,
         -- For the rules that the sample never sets off.
         if($sort = 'impact', (matches + clean_count) * confidence * (1 - confidence), NULL) DESC,
         if($sort = 'wrong' AND $ascending, wrong, NULL), if($sort = 'wrong', wrong, NULL) DESC,
         confidence DESC, support DESC, rule_id
LIMIT $limit OFFSET $offset

SELECT pair_id, source AS wrong, targets, corpus, file, line
FROM pairs
WHERE bundle = $bundle AND pair_id > $after
  AND list_bool_and([contains(lower(source), word) FOR word IN $words::VARCHAR[]]) IS NOT false
ORDER BY pair_id LIMIT $limit

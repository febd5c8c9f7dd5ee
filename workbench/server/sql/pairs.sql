-- A pair's id is a hash, so this is an even sample.
SELECT source, targets FROM pairs WHERE bundle = $bundle ORDER BY pair_id LIMIT $limit

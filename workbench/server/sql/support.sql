-- Rules by support, in bands that double: 0, 1, 2-3, 4-7, ... 256 and more.
SELECT if(support = 0, 0, floor(log2(least(greatest(support, 1), 256))) + 1)::INTEGER AS band,
       count(*) FILTER (confidence >= $threshold) AS high, count(*) FILTER (confidence < $threshold) AS weak
FROM rules WHERE bundle = $bundle
GROUP BY band ORDER BY band

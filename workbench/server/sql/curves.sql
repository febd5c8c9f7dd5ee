SELECT dataset, metric, engine, threshold, chosen, precision, recall, score
FROM evaluations JOIN versions USING (bundle, version)
WHERE bundle = $bundle AND is_current AND recall IS NOT NULL
ORDER BY dataset, engine, threshold

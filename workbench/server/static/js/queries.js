// The SQL box's examples. $bundle stands for the chosen bundle's name.
export const EXAMPLE_QUERIES = {
  "The surest rules": `SELECT wrong, correct, support, matches, confidence
FROM rules
WHERE bundle = $bundle
ORDER BY confidence DESC
LIMIT 50`,
  "The commonest edits in the pairs": `SELECT wrong, correct, count(*) AS times
FROM edits
WHERE bundle = $bundle
GROUP BY ALL
ORDER BY times DESC
LIMIT 50`,
  "Confident rules that fire in clean text": `SELECT wrong, correct, confidence, support, clean_count
FROM rules
WHERE bundle = $bundle AND confidence >= 0.5 AND clean_count > 0
ORDER BY clean_count DESC
LIMIT 50`,
  "Where rules misfire": `SELECT rules.wrong AS pattern, rules.correct AS suggested, seen.wrong AS sentence
FROM rule_examples AS seen JOIN rules USING (bundle, rule_id)
WHERE bundle = $bundle AND seen.kind <> 'support'
ORDER BY rules.support DESC
LIMIT 50`,
  "What was dropped, and why": `SELECT stage, reason, count(*) AS times
FROM rejections
WHERE bundle = $bundle
GROUP BY ALL
ORDER BY times DESC`,
  "Every view and its columns": `SELECT table_name AS view, string_agg(column_name, ', ' ORDER BY ordinal_position) AS columns
FROM information_schema.columns
WHERE table_catalog = current_database()
GROUP BY ALL
ORDER BY view`,
};

// The SQL box's examples. $bundle stands for the chosen bundle's name.
export const EXAMPLE_QUERIES = {
  "The surest rules": `SELECT wrong, correct, support, matches, confidence
FROM rules
WHERE bundle = $bundle AND live
ORDER BY confidence DESC
LIMIT 50`,
  "Live rules by category and origin": `SELECT category, origin, count(*) FILTER (live) AS live_rules, count(*) AS rules
FROM rules
WHERE bundle = $bundle
GROUP BY ALL
ORDER BY live_rules DESC`,
  "The commonest edits in the pairs": `SELECT wrong, correct, count(*) AS times
FROM edits
WHERE bundle = $bundle
GROUP BY ALL
ORDER BY times DESC
LIMIT 50`,
  "Live rules that fire in clean text": `SELECT wrong, correct, confidence, support, clean_count
FROM rules
WHERE bundle = $bundle AND live AND clean_count > 0
ORDER BY clean_count DESC
LIMIT 50`,
  "Where rules misfire": `SELECT rules.wrong AS pattern, rules.correct AS suggested, seen.wrong AS sentence
FROM rule_examples AS seen JOIN rules USING (bundle, rule_id)
WHERE bundle = $bundle AND live AND seen.kind <> 'support'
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

SELECT DISTINCT source, title, address
FROM questions JOIN template_scores USING (bundle, left_part, right_part)
WHERE bundle = $bundle AND rule_id = $rule_id
ORDER BY ALL LIMIT 50

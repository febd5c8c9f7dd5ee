-- A row for every version, newest first. rule_id is null where the version lacks the rule.
SELECT version, is_current, rule.* EXCLUDE (version)
FROM (SELECT version, is_current FROM versions WHERE bundle = $bundle)
LEFT JOIN (FROM rule_versions WHERE bundle = $bundle AND rule_id = $rule_id) AS rule USING (version)
ORDER BY version DESC

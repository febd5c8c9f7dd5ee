UPDATE rule_versions
SET live = described.reason = '', category = described.category, origin = nullif(described.origin, ''),
    reason = nullif(described.reason, '')
FROM described
WHERE rule_versions.rule_id = described.rule_id AND bundle = $bundle AND version = $version

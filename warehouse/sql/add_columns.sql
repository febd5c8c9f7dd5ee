-- What the schema has gained within its format.
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS judged BIGINT;
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS improved BIGINT;
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS improved_share DOUBLE;
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS live BOOLEAN;
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS category VARCHAR;
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS origin VARCHAR;
ALTER TABLE rule_versions ADD COLUMN IF NOT EXISTS reason VARCHAR;

CREATE OR REPLACE VIEW rules AS
SELECT rule_versions.* FROM rule_versions JOIN versions USING (bundle, version) WHERE is_current;

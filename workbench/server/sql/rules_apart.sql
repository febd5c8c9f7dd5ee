-- One version's rules that the other does not have in just the same form.
SELECT * EXCLUDE (version) FROM rule_versions WHERE bundle = $bundle AND version = $version
EXCEPT
SELECT * EXCLUDE (version) FROM rule_versions WHERE bundle = $bundle AND version = $other

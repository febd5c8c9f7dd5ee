SELECT kind, wrong, correct, pair_id, corpus, file, line
FROM rule_examples WHERE bundle = $bundle AND rule_id = $rule_id
ORDER BY length(wrong), corpus, file, line

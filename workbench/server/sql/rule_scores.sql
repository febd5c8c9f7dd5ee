FROM template_scores WHERE bundle = $bundle AND rule_id = $rule_id ORDER BY left_part, right_part

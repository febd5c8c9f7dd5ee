-- A row a question. The parts are those of the template that it names, if any.
CREATE TABLE questions (bundle VARCHAR, source VARCHAR, title VARCHAR, address VARCHAR, time TIMESTAMP,
    left_part VARCHAR, right_part VARCHAR);

-- A row a template of the question sources. Perplexities are means over its sentences, and a gain (fall_left,
-- fall_right) is the perplexity less that after dropping one part. rule_id is null where the template was rejected.
CREATE TABLE template_scores (bundle VARCHAR, rule_id VARCHAR, left_part VARCHAR, right_part VARCHAR, scorer VARCHAR,
    sentences INTEGER, perplexity DOUBLE, fall_left DOUBLE, fall_right DOUBLE, by_perplexity VARCHAR, prior VARCHAR,
    support_left INTEGER, support_right INTEGER, clean_count INTEGER, action VARCHAR, decided_by VARCHAR,
    proven BOOLEAN, confidence DOUBLE, rejected VARCHAR);

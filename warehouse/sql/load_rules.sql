INSERT INTO rule_versions BY NAME
SELECT id AS rule_id, $bundle AS bundle, $version AS version, * EXCLUDE (id, example),
       example.wrong AS example_wrong, example.correct AS example_correct, improved / judged AS improved_share
FROM read_json($files, format = 'newline_delimited', columns = {
    id: 'VARCHAR', lang: 'VARCHAR', kind: 'VARCHAR', wrong: 'VARCHAR', correct: 'VARCHAR', support: 'BIGINT',
    matches: 'BIGINT', clean_count: 'BIGINT', confidence: 'DOUBLE', precision: 'DOUBLE', proven: 'BOOLEAN',
    sources: 'VARCHAR[]', not_after: 'VARCHAR[]', not_before: 'VARCHAR[]', not_across: 'VARCHAR[]',
    judged: 'BIGINT', improved: 'BIGINT', example: 'STRUCT(wrong VARCHAR, correct VARCHAR)'})

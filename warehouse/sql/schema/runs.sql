-- A row a run. outcome is published, unchanged, refused, withheld or failed, and reasons says why for the last three.
CREATE TABLE runs (run_id VARCHAR, bundle VARCHAR, started TIMESTAMP, seconds DOUBLE, outcome VARCHAR,
    version INTEGER, pairs_read BIGINT, clean_lines_read BIGINT, rows_dropped BIGINT, rules INTEGER,
    dev_score DOUBLE, false_alarms DOUBLE, notes VARCHAR[], reasons VARCHAR[]);

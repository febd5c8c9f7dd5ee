-- The snapshot's tables. docs/reference/views.md describes each column.
CREATE TABLE warehouse_format (version INTEGER NOT NULL);

-- Which shards each bundle's rows in each table came from, so that a run reloads only what changed.
CREATE TABLE loaded (bundle VARCHAR, table_name VARCHAR, shards VARCHAR);

CREATE TABLE versions (bundle VARCHAR, version INTEGER, is_current BOOLEAN, lang VARCHAR, rules INTEGER,
    dev_score DOUBLE, false_alarms DOUBLE);

CREATE TABLE rule_versions (rule_id VARCHAR, bundle VARCHAR, version INTEGER, lang VARCHAR, kind VARCHAR,
    wrong VARCHAR, correct VARCHAR, support BIGINT, matches BIGINT, clean_count BIGINT, confidence DOUBLE,
    precision DOUBLE, proven BOOLEAN, sources VARCHAR[], not_after VARCHAR[], not_before VARCHAR[],
    not_across VARCHAR[], example_wrong VARCHAR, example_correct VARCHAR, judged BIGINT, improved BIGINT,
    improved_share DOUBLE, live BOOLEAN, category VARCHAR, origin VARCHAR, reason VARCHAR);

CREATE VIEW rules AS
SELECT rule_versions.* FROM rule_versions JOIN versions USING (bundle, version) WHERE is_current;

CREATE TABLE rule_examples (bundle VARCHAR, rule_id VARCHAR, kind VARCHAR, wrong VARCHAR, correct VARCHAR,
    pair_id VARCHAR, corpus VARCHAR, file VARCHAR, line BIGINT);

CREATE TABLE pairs (bundle VARCHAR, pair_id VARCHAR, source VARCHAR, targets VARCHAR[], corpus VARCHAR,
    file VARCHAR, line BIGINT, fold INTEGER);

CREATE TABLE edits (bundle VARCHAR, pair_id VARCHAR, target INTEGER, token_start INTEGER, token_end INTEGER,
    wrong VARCHAR, correct VARCHAR);

-- DuckDB would choose this compression too, but trying the others takes a third of the time to fill the table.
CREATE TABLE ngrams (bundle VARCHAR, ngram VARCHAR USING COMPRESSION fsst, n INTEGER, wrong_count BIGINT,
    correct_count BIGINT, clean_count BIGINT);

CREATE TABLE rejections (bundle VARCHAR, stage VARCHAR, reason VARCHAR, text VARCHAR, corpus VARCHAR, file VARCHAR,
    line BIGINT, rule_id VARCHAR, support BIGINT, matches BIGINT);

CREATE TABLE evaluations (bundle VARCHAR, version INTEGER, dataset VARCHAR, metric VARCHAR, engine VARCHAR,
    threshold DOUBLE, chosen BOOLEAN, precision DOUBLE, recall DOUBLE, score DOUBLE);

-- A copy of the standing reviews, made by each run. The originals are in reviews.sqlite.
CREATE TABLE reviews (rule_id VARCHAR, lang VARCHAR, wrong VARCHAR, correct VARCHAR, reviewer VARCHAR, label VARCHAR,
    note VARCHAR, reviewed TIMESTAMP, vetoes BOOLEAN);

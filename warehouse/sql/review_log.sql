-- SQLite. Rows are only added: a reviewer's last row for a rule stands, and one without a label withdraws it.
CREATE TABLE IF NOT EXISTS review_log (
    entry INTEGER PRIMARY KEY,
    rule_id TEXT NOT NULL,
    reviewer TEXT NOT NULL,
    label TEXT,
    note TEXT NOT NULL,
    reviewed TEXT NOT NULL,
    rule TEXT NOT NULL
)

PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;

CREATE TABLE IF NOT EXISTS tasks (
    address  TEXT PRIMARY KEY,
    kind     TEXT NOT NULL,  -- search, question or answers
    done     INTEGER NOT NULL DEFAULT 0,
    failures INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX IF NOT EXISTS waiting ON tasks (failures, kind) WHERE NOT done;

CREATE TABLE IF NOT EXISTS questions (
    key     TEXT PRIMARY KEY,
    title   TEXT NOT NULL,
    body    TEXT NOT NULL,
    answer  TEXT NOT NULL,
    address TEXT NOT NULL,
    time    TEXT NOT NULL
);

CREATE TABLE IF NOT EXISTS marks (name TEXT PRIMARY KEY, value NOT NULL);

-- How good each question's stored answer is: its votes, or infinity if it was accepted.
CREATE TABLE IF NOT EXISTS answer_ranks (key TEXT PRIMARY KEY, rank REAL NOT NULL);

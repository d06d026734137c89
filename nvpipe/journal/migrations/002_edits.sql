CREATE TABLE saves (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL UNIQUE,
    recorded_at TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    source TEXT NOT NULL,
    input_table TEXT NOT NULL,
    undoes INTEGER REFERENCES saves
);

CREATE TABLE edits (
    save INTEGER NOT NULL REFERENCES saves,
    line INTEGER NOT NULL,
    row_key TEXT NOT NULL,
    column_name TEXT NOT NULL,
    old_value TEXT,
    new_value TEXT,
    in_file INTEGER NOT NULL,
    file_value TEXT,
    PRIMARY KEY (save, line)
) WITHOUT ROWID;

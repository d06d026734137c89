CREATE TABLE entries (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL UNIQUE,
    recorded_at TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    source TEXT NOT NULL,
    kind TEXT NOT NULL,
    last_date TEXT NOT NULL
);

CREATE TABLE lines (
    entry INTEGER NOT NULL REFERENCES entries,
    line INTEGER NOT NULL,
    date TEXT NOT NULL,
    location TEXT,
    sku TEXT NOT NULL,
    quantity REAL,
    due_date TEXT,
    expires TEXT,
    supplier TEXT,
    lead_time_days REAL,
    note TEXT,
    PRIMARY KEY (entry, line)
) WITHOUT ROWID;

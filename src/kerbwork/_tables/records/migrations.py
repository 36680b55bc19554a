"""Define the layout of a case's database, as the numbered steps that lead to it.

A released step is never edited. To change the layout, add a step, and keep a sample of the
layout before it in the tests.

A column named `time` or `ended` holds minutes since 1970 on the city's clock, as tables do.
Every other moment is an instant: seconds since 1970 in UTC.
"""

APPLICATION_ID = int.from_bytes(b"Kerb")
"""The number in an SQLite file's header that marks it as Kerbwork's."""

_STEP_1 = """
-- Single values: the last number given to a record, the feed's key, and when it last spoke.
CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID;

-- Where records come from. A phone is one person's, for one date and planner.
CREATE TABLE sources (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    date TEXT NOT NULL,
    planner TEXT NOT NULL,
    name TEXT NOT NULL,
    changed INTEGER NOT NULL DEFAULT 0,
    UNIQUE (kind, date, planner, name)
);

-- Adding a record and withdrawing one each take the next number of one sequence. So a single
-- number says exactly which records there were at some moment.
CREATE TABLE records (
    number INTEGER PRIMARY KEY,
    withdrawn INTEGER,
    table_name TEXT,
    source INTEGER NOT NULL,
    source_id TEXT,
    subject TEXT NOT NULL,
    time REAL NOT NULL,
    amount REAL,
    ended REAL,
    crew TEXT NOT NULL,
    counted INTEGER NOT NULL,
    node TEXT NOT NULL,
    lon REAL,
    lat REAL,
    x REAL,
    y REAL,
    other_cells TEXT,
    outcome TEXT,
    tapped_at REAL,
    expected REAL,
    by_feed INTEGER NOT NULL,
    time_in_file REAL
);
CREATE INDEX records_by_time ON records (table_name, time);
CREATE INDEX records_by_source ON records (source);
CREATE INDEX records_withdrawn ON records (withdrawn) WHERE withdrawn IS NOT NULL;
CREATE INDEX records_owed ON records (time)
    WHERE table_name = 'collections' AND amount IS NULL AND withdrawn IS NULL;

-- For each file that has been added: the times between which it repeated or corrected records.
-- An earlier change to those records cannot be undone while the file stands.
CREATE TABLE repeated_spans (
    number INTEGER PRIMARY KEY, table_name TEXT NOT NULL, first REAL NOT NULL, last REAL NOT NULL
);

-- Running totals, so that no page has to count years of records.
CREATE TABLE record_tables (
    name TEXT PRIMARY KEY, size INTEGER NOT NULL, changed INTEGER NOT NULL
) WITHOUT ROWID;

-- Copies of past days' records as arrays. `last_change` is the latest number among them.
CREATE TABLE packed_days (
    table_name TEXT NOT NULL,
    day INTEGER NOT NULL,
    last_change INTEGER NOT NULL,
    names BLOB NOT NULL,
    packed BLOB NOT NULL,
    PRIMARY KEY (table_name, day)
);

-- Each version of a plain file is a list of pieces, which versions share.
CREATE TABLE pieces (id INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, packed BLOB NOT NULL);
CREATE TABLE versions (digest TEXT PRIMARY KEY, pieces TEXT NOT NULL);

CREATE TABLE changes (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    author TEXT NOT NULL,
    made_at REAL,
    what TEXT NOT NULL,
    files TEXT NOT NULL,
    records_after INTEGER NOT NULL,
    records_up_to INTEGER NOT NULL,
    undone_at REAL
);

CREATE TABLE runs (
    number INTEGER PRIMARY KEY,
    planner TEXT NOT NULL,
    date TEXT,
    state TEXT NOT NULL,
    week INTEGER,
    has_plan INTEGER NOT NULL,
    details TEXT NOT NULL
);
CREATE INDEX runs_by_date ON runs (planner, date);
CREATE INDEX runs_by_state ON runs (state);

CREATE TABLE handouts (
    date TEXT NOT NULL,
    planner TEXT NOT NULL,
    run INTEGER NOT NULL,
    practice_since REAL,
    PRIMARY KEY (date, planner)
);
CREATE TABLE links (
    key TEXT PRIMARY KEY,
    date TEXT NOT NULL,
    planner TEXT NOT NULL,
    person TEXT NOT NULL,
    withdrawn INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX links_by_date ON links (date, planner);

-- What the feed has said so far of each offence. One that has begun and ended is also a record.
CREATE TABLE reports (
    id TEXT PRIMARY KEY, kerb TEXT, began_at REAL, ended_at REAL, changed INTEGER NOT NULL
);
CREATE INDEX reports_by_change ON reports (changed);
CREATE INDEX reports_open ON reports (began_at) WHERE ended_at IS NULL;

-- Files of an earlier format, which are removed once what replaces them has been checked.
CREATE TABLE replaced_files (path TEXT PRIMARY KEY, digest TEXT) WITHOUT ROWID;
"""

STEPS = (_STEP_1,)
"""The first step leads to version 1, the second to version 2, and so on."""

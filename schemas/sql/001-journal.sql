-- The journal. Each file here raises `PRAGMA user_version` by one. A released file never changes.

CREATE TABLE calls (
    id     TEXT PRIMARY KEY,  -- begins with the time, so its order is that of arrival
    active INTEGER NOT NULL   -- 0 once ng112.call.ended is stored
) STRICT, WITHOUT ROWID;

CREATE INDEX active_calls ON calls (id) WHERE active = 1;

CREATE TABLE events (
    position INTEGER PRIMARY KEY,  -- the order across calls
    call_id  TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    type     TEXT NOT NULL,
    time_ms  INTEGER NOT NULL,
    json     TEXT NOT NULL,        -- the CloudEvent, byte for byte as it is delivered
    UNIQUE (call_id, sequence)
) STRICT;

-- Whoever gets the events. One that leaves the configuration stays here while events wait for it.
CREATE TABLE sinks (
    id             INTEGER PRIMARY KEY,
    name           TEXT NOT NULL,
    address_digest BLOB NOT NULL,     -- SHA-256, since a URL may hold a password
    configured     INTEGER NOT NULL   -- at the latest start
) STRICT;

-- A row for each event that a sink has yet to take.
CREATE TABLE outbox (
    sink_id  INTEGER NOT NULL,
    call_id  TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    PRIMARY KEY (sink_id, call_id, sequence)
) STRICT, WITHOUT ROWID;

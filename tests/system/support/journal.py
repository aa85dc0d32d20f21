"""A gateway's journal, read and written from outside."""
import contextlib
import json
import sqlite3


def journal_path(gateway):
    return gateway.folder / gateway.settings.get("data_dir", "data") / "journal.db"


@contextlib.contextmanager
def open_journal(gateway):
    with contextlib.closing(sqlite3.connect(journal_path(gateway), timeout=20)) as database, database:
        yield database


def plant_backlog(gateway, calls, events_each=2):
    """Gives a stopped gateway old calls that no webhook has had. Returns their ids."""
    ids = [f"{number:032x}" for number in range(calls)]
    events = [(call, sequence, json.dumps({"id": f"{call}-{sequence}", "type": "ng112.planted",
                                           "subject": call, "sequence": f"{sequence:010}"}))
              for call in ids for sequence in range(1, events_each + 1)]
    with open_journal(gateway) as database:
        database.executemany("INSERT INTO calls VALUES (?, 0)", [(call,) for call in ids])
        database.executemany("INSERT INTO events VALUES (NULL, ?, ?, 'ng112.planted', 0, ?)", events)
        database.executemany("INSERT INTO outbox SELECT id, ?, ? FROM sinks", [event[:2] for event in events])
    return ids

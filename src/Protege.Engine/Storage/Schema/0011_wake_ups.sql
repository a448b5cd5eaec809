-- What a run has asked to be woken for. run_id: the run that made it, whose thread, sender and standing it has.
-- company: the other people who have seen all that the run held, as a JSON list; empty when the run was private.
-- depth: 1, or one more than that of the wake-up whose run made it.
-- after_message: the rowid of the last message that cannot be the awaited answer.
-- planned_at: when due_at was worked out. must_replan: by a clock that was far ahead.
CREATE TABLE wake_ups (
  seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, run_id TEXT NOT NULL, thread_id TEXT NOT NULL,
  sender TEXT NOT NULL, guest_key TEXT, prompt TEXT NOT NULL, cron TEXT, timezone TEXT, unless_reply_from TEXT,
  exposure INTEGER NOT NULL, exposed_by TEXT NOT NULL, company TEXT NOT NULL, depth INTEGER NOT NULL,
  after_message INTEGER NOT NULL, status TEXT NOT NULL, due_at INTEGER NOT NULL, planned_at INTEGER NOT NULL,
  must_replan INTEGER NOT NULL DEFAULT 0, created_at INTEGER NOT NULL);
CREATE INDEX wake_ups_due ON wake_ups (due_at) WHERE status = 'pending';
CREATE INDEX wake_ups_by_run ON wake_ups (run_id);

ALTER TABLE runs ADD COLUMN wake_up_id TEXT;

-- Changes to notes.md whose calls have no result yet. print: the hash of the file once it is changed.
CREATE TABLE note_changes (call_key TEXT PRIMARY KEY, print TEXT NOT NULL, is_made INTEGER NOT NULL);

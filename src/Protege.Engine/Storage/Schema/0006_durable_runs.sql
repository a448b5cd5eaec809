-- The run queue, the journal, the outbox and trust. Times in the new tables are Unix milliseconds.

-- Filling in the new columns must not index every message again.
DROP TRIGGER IF EXISTS trg_messages_au;
CREATE TRIGGER trg_messages_au AFTER UPDATE OF thread_id, subject, text_body ON messages BEGIN
  UPDATE messages_fts SET thread_id = new.thread_id, subject = new.subject, text_body = new.text_body
  WHERE message_pk = old.id;
END;

-- exchange: a message and the answers to it share a number, which grows within the thread.
-- author: 0 not recorded, 1 owner, 2 guest, 3 the persona, 4 the persona in a guest's run, 5 the gateway.
-- own_text: the body less the quotes that the thread already held, where that differs.
ALTER TABLE messages ADD COLUMN exchange INTEGER NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN author INTEGER NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN run_id TEXT;
ALTER TABLE messages ADD COLUMN fingerprint TEXT;
ALTER TABLE messages ADD COLUMN own_text TEXT;
CREATE INDEX messages_by_message_id ON messages (message_id);
UPDATE messages SET exchange = coalesce(
  (SELECT max(asked.rowid) FROM messages AS asked INDEXED BY messages_by_message_id
   WHERE messages.direction = 'outbound' AND asked.message_id = messages.in_reply_to
     AND asked.thread_id = messages.thread_id AND asked.rowid < messages.rowid),
  rowid);
CREATE INDEX messages_by_exchange ON messages (thread_id, exchange);
CREATE UNIQUE INDEX messages_by_fingerprint ON messages (fingerprint) WHERE fingerprint IS NOT NULL;
CREATE INDEX messages_by_headers ON messages (received_at, direction, sender, recipients, subject);

-- exposure: 0 only owners' text, 1 text that no owner wrote, 2 a guest's message. Nobody checked who wrote the old ones.
ALTER TABLE threads ADD COLUMN exposure INTEGER NOT NULL DEFAULT 1;
ALTER TABLE threads ADD COLUMN answered_exchange INTEGER NOT NULL DEFAULT 0;
ALTER TABLE threads ADD COLUMN summarised_exchange INTEGER NOT NULL DEFAULT 0;
UPDATE threads SET summarised_exchange = coalesce(
  (SELECT max(m.exchange) FROM thread_memory_states AS s JOIN messages AS m ON m.message_id = s.source_message_id
   WHERE s.thread_id = threads.id AND m.thread_id = threads.id), 0);
CREATE INDEX threads_by_update ON threads (updated_at);
CREATE INDEX threads_to_summarise ON threads (updated_at) WHERE answered_exchange > summarised_exchange;

CREATE TABLE thread_states (
  thread_id TEXT NOT NULL, guest TEXT NOT NULL, state_json TEXT NOT NULL, PRIMARY KEY (thread_id, guest));

ALTER TABLE persona_memory_synthesis_state ADD COLUMN version INTEGER NOT NULL DEFAULT 0;

-- behind: an earlier run of the thread is unfinished. due_at: when a queued or waiting run may go on.
CREATE TABLE runs (
  seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, thread_id TEXT NOT NULL, message_pk TEXT NOT NULL,
  source TEXT NOT NULL, sender TEXT NOT NULL COLLATE NOCASE, is_guest INTEGER NOT NULL, is_authenticated INTEGER NOT NULL,
  status TEXT NOT NULL, behind INTEGER NOT NULL, due_at INTEGER NOT NULL DEFAULT 0,
  failures INTEGER NOT NULL DEFAULT 0, failing_since INTEGER, interruptions INTEGER NOT NULL DEFAULT 0,
  messages_sent INTEGER NOT NULL DEFAULT 0, answered INTEGER NOT NULL DEFAULT 0,
  error TEXT, answer TEXT, request_json TEXT, input_tokens INTEGER NOT NULL DEFAULT 0,
  output_tokens INTEGER NOT NULL DEFAULT 0, created_at INTEGER NOT NULL, finished_at INTEGER);
CREATE INDEX runs_due ON runs (due_at) WHERE behind = 0 AND status IN ('queued', 'waiting');
CREATE INDEX runs_unfinished ON runs (status) WHERE status <> 'succeeded';
CREATE INDEX runs_in_line ON runs (thread_id) WHERE status IN ('queued', 'running', 'waiting');
CREATE INDEX runs_by_thread ON runs (thread_id, is_guest, created_at);
CREATE INDEX runs_by_sender ON runs (sender, is_authenticated, created_at);

-- A run's journal is its model turns and its thread_tool_events, numbered together.
CREATE TABLE run_turns (run_seq INTEGER NOT NULL, step INTEGER NOT NULL, reply_json TEXT NOT NULL, PRIMARY KEY (run_seq, step));

-- The MIME is deleted once no recipient can need it; the row stays, so that bounces and decisions find it.
CREATE TABLE outbox (
  seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, message_id TEXT NOT NULL UNIQUE, purpose TEXT NOT NULL,
  mail_from TEXT NOT NULL, subject TEXT NOT NULL, thread_id TEXT, approval_id TEXT, lane TEXT,
  run_id TEXT, in_reply_to TEXT, created_at INTEGER NOT NULL);
-- The original kept the Message-IDs of what it really sent only in its tool results. Replies and bounces name them.
INSERT OR IGNORE INTO outbox (id, message_id, purpose, mail_from, subject, thread_id, created_at)
SELECT id, payload_json ->> '$.messageId', 'mail', '', '', thread_id, coalesce(unixepoch(created_at), 0) * 1000
FROM thread_tool_events WHERE event_type = 'tool_result' AND tool_name = 'send_email' AND json_valid(payload_json);
CREATE TABLE outbox_mime (outbox_seq INTEGER PRIMARY KEY, mime BLOB NOT NULL);
CREATE TABLE outbox_recipients (
  outbox_seq INTEGER NOT NULL, address TEXT NOT NULL, status TEXT NOT NULL, attempts INTEGER NOT NULL DEFAULT 0,
  due_at INTEGER NOT NULL DEFAULT 0, queued_at INTEGER NOT NULL, error TEXT,
  PRIMARY KEY (outbox_seq, address)) WITHOUT ROWID;
CREATE INDEX outbox_unsent ON outbox_recipients (status, due_at) WHERE status <> 'sent';

CREATE TABLE approvals (
  id TEXT PRIMARY KEY, run_id TEXT NOT NULL, step INTEGER NOT NULL, tool_name TEXT NOT NULL, input_json TEXT NOT NULL,
  reason TEXT NOT NULL, status TEXT NOT NULL, decided_by TEXT, note TEXT, created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL, UNIQUE (run_id, step));
CREATE INDEX approvals_pending ON approvals (created_at) WHERE status = 'pending';

-- Mail about an approval is kept apart from messages, so that neither the model nor a search can reach it.
CREATE TABLE approval_mail (
  fingerprint TEXT PRIMARY KEY, approval_id TEXT NOT NULL, sender TEXT NOT NULL, raw_mime_path TEXT NOT NULL,
  explained INTEGER NOT NULL, received_at INTEGER NOT NULL);

CREATE TABLE alerts (
  seq INTEGER PRIMARY KEY, once_key TEXT UNIQUE, title TEXT NOT NULL, detail TEXT NOT NULL,
  created_at INTEGER NOT NULL, handled_at INTEGER);
CREATE INDEX alerts_by_title ON alerts (title, handled_at);
CREATE INDEX alerts_unhandled ON alerts (title) WHERE handled_at IS NULL;

CREATE TABLE usage (
  day TEXT NOT NULL, sender TEXT NOT NULL COLLATE NOCASE, requests INTEGER NOT NULL, input_tokens INTEGER NOT NULL,
  output_tokens INTEGER NOT NULL, PRIMARY KEY (day, sender)) WITHOUT ROWID;

CREATE TABLE mailbox_cursors (account TEXT PRIMARY KEY, cursor TEXT NOT NULL);

-- fired_until: every scheduled time up to this one has been dealt with.
ALTER TABLE responsibilities ADD COLUMN timezone TEXT;
ALTER TABLE responsibilities ADD COLUMN fired_until INTEGER;
CREATE INDEX responsibility_runs_by_responsibility ON responsibility_runs (responsibility_id, triggered_at);
UPDATE responsibility_runs
SET status = 'failed', failure_category = 'runtime', error_message = 'Unfinished when the workspace was upgraded.',
    finished_at = strftime('%Y-%m-%dT%H:%M:%fZ')
WHERE status IN ('queued', 'running');

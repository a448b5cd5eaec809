-- The tables that a workspace of the TypeScript Protege has. Times in them are ISO 8601 text.
CREATE TABLE IF NOT EXISTS _protege_migrations (name TEXT PRIMARY KEY, executed_at TEXT NOT NULL);

CREATE TABLE IF NOT EXISTS threads (
  id TEXT PRIMARY KEY, root_message_id TEXT NOT NULL, created_at TEXT NOT NULL, updated_at TEXT NOT NULL);

CREATE TABLE IF NOT EXISTS messages (
  id TEXT PRIMARY KEY, thread_id TEXT NOT NULL REFERENCES threads ON DELETE CASCADE,
  direction TEXT NOT NULL CHECK (direction IN ('inbound', 'outbound', 'synthetic')),
  message_id TEXT NOT NULL, in_reply_to TEXT, sender TEXT NOT NULL, recipients TEXT NOT NULL, subject TEXT NOT NULL,
  text_body TEXT NOT NULL, html_body TEXT, received_at TEXT NOT NULL, raw_mime_path TEXT NOT NULL,
  metadata_json TEXT NOT NULL);

CREATE VIRTUAL TABLE IF NOT EXISTS messages_fts USING fts5 (message_pk UNINDEXED, thread_id UNINDEXED, subject, text_body);
CREATE TRIGGER IF NOT EXISTS trg_messages_ai AFTER INSERT ON messages
  BEGIN INSERT INTO messages_fts VALUES (new.id, new.thread_id, new.subject, new.text_body); END;
CREATE TRIGGER IF NOT EXISTS trg_messages_ad AFTER DELETE ON messages
  BEGIN DELETE FROM messages_fts WHERE message_pk = old.id; END;

CREATE TABLE IF NOT EXISTS responsibilities (
  id TEXT PRIMARY KEY, persona_id TEXT NOT NULL, name TEXT NOT NULL, schedule TEXT NOT NULL, prompt_path TEXT NOT NULL,
  prompt_hash TEXT NOT NULL, enabled INTEGER NOT NULL DEFAULT 1, created_at TEXT NOT NULL, updated_at TEXT NOT NULL);

CREATE TABLE IF NOT EXISTS responsibility_runs (
  id TEXT PRIMARY KEY, responsibility_id TEXT NOT NULL REFERENCES responsibilities ON DELETE CASCADE,
  persona_id TEXT NOT NULL,
  status TEXT NOT NULL
    CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'skipped_overlap', 'skipped_concurrency')),
  triggered_at TEXT NOT NULL, started_at TEXT, finished_at TEXT, thread_id TEXT, inbound_message_id TEXT,
  outbound_message_id TEXT, error_message TEXT, failure_category TEXT, prompt_path_at_run TEXT, prompt_hash_at_run TEXT,
  prompt_snapshot TEXT);
CREATE INDEX IF NOT EXISTS idx_responsibility_runs_status_triggered ON responsibility_runs (status, triggered_at);

CREATE TABLE IF NOT EXISTS thread_tool_events (
  id TEXT PRIMARY KEY, thread_id TEXT NOT NULL REFERENCES threads ON DELETE CASCADE, parent_message_id TEXT NOT NULL,
  run_id TEXT NOT NULL, step_index INTEGER NOT NULL,
  event_type TEXT NOT NULL CHECK (event_type IN ('tool_call', 'tool_result')),
  tool_name TEXT NOT NULL, tool_call_id TEXT NOT NULL, payload_json TEXT NOT NULL, created_at TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS idx_thread_tool_events_thread_parent_run_step
  ON thread_tool_events (thread_id, parent_message_id, run_id, step_index);

CREATE TABLE IF NOT EXISTS thread_memory_states (
  thread_id TEXT PRIMARY KEY REFERENCES threads ON DELETE CASCADE, persona_id TEXT NOT NULL, summary_text TEXT NOT NULL,
  source_message_id TEXT, source_received_at TEXT, source_tool_event_at TEXT, updated_at TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS idx_thread_memory_states_persona_updated ON thread_memory_states (persona_id, updated_at);

CREATE TABLE IF NOT EXISTS persona_memory_synthesis_state (
  persona_id TEXT PRIMARY KEY, dirty INTEGER NOT NULL DEFAULT 0, dirty_since TEXT, last_trigger_thread_id TEXT,
  last_triggered_at TEXT, last_synthesized_at TEXT, last_error_message TEXT, updated_at TEXT NOT NULL);

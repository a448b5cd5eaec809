-- is_reply: the step belongs to the gateway's own mailing of a final text, and no model asked for it.
ALTER TABLE run_turns ADD COLUMN is_reply INTEGER NOT NULL DEFAULT 0;
ALTER TABLE thread_tool_events ADD COLUMN is_reply INTEGER NOT NULL DEFAULT 0;
UPDATE run_turns SET is_reply = 1 WHERE reply_json LIKE '{"provider":"",%';
UPDATE thread_tool_events SET is_reply = 1 WHERE tool_name = 'send_email' AND tool_call_id GLOB 'protege_reply_*';

-- is_developer: the message came from this machine under --dev.
-- note_due_at: when the sender of a run that waits for a provider or the budget is to be told so.
ALTER TABLE runs ADD COLUMN is_developer INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD COLUMN note_due_at INTEGER;
CREATE INDEX runs_to_note ON runs (note_due_at) WHERE note_due_at IS NOT NULL;

-- The notes that told senders of a setback. A run has at most one that it waits, and one that it is over.
CREATE TABLE notes (
  run_id TEXT NOT NULL, is_final INTEGER NOT NULL, thread_id TEXT NOT NULL, recipient TEXT NOT NULL COLLATE NOCASE,
  sent_at INTEGER NOT NULL, PRIMARY KEY (run_id, is_final));
CREATE INDEX notes_by_recipient ON notes (recipient, sent_at);

-- The last hour's mail that was stored and started no run.
CREATE TABLE runless_mail (
  sender TEXT NOT NULL COLLATE NOCASE, is_authenticated INTEGER NOT NULL, is_owner INTEGER NOT NULL,
  received_at INTEGER NOT NULL);

-- exposed_by: names the text that exposed the thread.
ALTER TABLE threads ADD COLUMN exposed_by TEXT;

-- batch_id: the first of the requests that one mail holds. covers_run: it was approved with "approve all".
-- exposed_by: names the text that exposed the run, if any did.
ALTER TABLE approvals ADD COLUMN batch_id TEXT;
ALTER TABLE approvals ADD COLUMN covers_run INTEGER NOT NULL DEFAULT 0;
ALTER TABLE approvals ADD COLUMN exposed_by TEXT;
UPDATE approvals SET batch_id = id;

-- The marks that the run had when the model was asked for this turn. Nobody recorded those of the old turns.
ALTER TABLE run_turns ADD COLUMN was_exposed INTEGER NOT NULL DEFAULT 1;
ALTER TABLE run_turns ADD COLUMN was_private INTEGER NOT NULL DEFAULT 1;

-- is_private: a run that started in company has since read something that the others have not seen.
ALTER TABLE runs ADD COLUMN is_private INTEGER NOT NULL DEFAULT 0;

-- allowed_tools: the names under "allow:" in the file, with spaces between them.
ALTER TABLE responsibilities ADD COLUMN allowed_tools TEXT NOT NULL DEFAULT '';

-- The part of usage that guests caused. An unproved sender counts apart from the proved one of that address.
CREATE TABLE guest_usage (
  day TEXT NOT NULL, guest TEXT NOT NULL, tokens INTEGER NOT NULL, PRIMARY KEY (day, guest)) WITHOUT ROWID;

-- is_reply: the step belongs to the gateway's own mailing of a final text, and no model asked for it.
ALTER TABLE run_turns ADD COLUMN is_reply INTEGER NOT NULL DEFAULT 0;
ALTER TABLE thread_tool_events ADD COLUMN is_reply INTEGER NOT NULL DEFAULT 0;
UPDATE run_turns SET is_reply = 1 WHERE reply_json LIKE '{"provider":"",%';
UPDATE thread_tool_events SET is_reply = 1 WHERE tool_name = 'send_email' AND tool_call_id GLOB 'protege_reply_*';

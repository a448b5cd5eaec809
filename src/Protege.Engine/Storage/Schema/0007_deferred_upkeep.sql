-- Work that no answer waits for leaves the commits of a message's way.

-- A copy of each small raw message, from its commit until its file in logs/gateway/inbound has been synced.
-- writer names the process that wrote the file. Once that one has ended, a power cut may have taken the file with it.
CREATE TABLE raw_mail (
  seq INTEGER PRIMARY KEY, writer TEXT NOT NULL, file_name TEXT NOT NULL, due_at INTEGER NOT NULL, content BLOB NOT NULL);

-- The word index costs about the same for a batch as for one message. Taking a message off this list indexes it.
CREATE TABLE unindexed_messages (message_pk TEXT NOT NULL);
CREATE TRIGGER index_message AFTER DELETE ON unindexed_messages BEGIN
  INSERT INTO messages_fts SELECT id, thread_id, subject, text_body FROM messages WHERE id = old.message_pk;
END;

-- The original, which records no author, expects the index to be complete.
DROP TRIGGER IF EXISTS trg_messages_ai;
CREATE TRIGGER trg_messages_ai AFTER INSERT ON messages BEGIN
  INSERT INTO unindexed_messages VALUES (new.id);
  DELETE FROM unindexed_messages WHERE new.author = 0 OR new.rowid % 32 = 0 OR length(new.text_body) > 10000;
END;

-- The index that ranks mail. messages_fts stays as the original knows it. The triggers below touch plain tables only,
-- so they work in any program that writes to messages.

-- It holds words as SearchText folds them, and no text. A row's number is the id of its entry.
CREATE VIRTUAL TABLE mail_words USING fts5 (
  words, content = '', tokenize = "porter unicode61 remove_diacritics 2 categories 'L* N* Co M*'");

-- One entry for a message, whose path is empty, and one for the text of each attachment. The headers are repeated so
-- that filters need not read the messages. An id is never used again, since its words outlive a deleted entry.
CREATE TABLE word_entries (
  id INTEGER PRIMARY KEY AUTOINCREMENT, message_pk TEXT NOT NULL, path TEXT NOT NULL, received_at TEXT NOT NULL,
  direction TEXT NOT NULL, sender TEXT NOT NULL, sender_name TEXT, recipients TEXT NOT NULL, subject TEXT NOT NULL,
  UNIQUE (message_pk, path));
CREATE INDEX word_entries_by_time ON word_entries (received_at);
CREATE INDEX word_entries_by_name ON word_entries (sender_name, message_pk) WHERE sender_name IS NOT NULL;

-- New and changed messages that wait for an entry.
CREATE TABLE word_queue (seq INTEGER PRIMARY KEY, message_pk TEXT NOT NULL);

-- The messages up to this row number are older than the index, and wait too.
CREATE TABLE word_backlog (last_row INTEGER NOT NULL);
INSERT INTO word_backlog SELECT rowid FROM messages ORDER BY rowid DESC LIMIT 1;

-- text: NULL until the file has been read, and empty if it gave none. is_old: it came from the backlog.
CREATE TABLE attachment_texts (
  message_pk TEXT NOT NULL, path TEXT NOT NULL, size INTEGER NOT NULL, is_old INTEGER NOT NULL, text TEXT,
  UNIQUE (message_pk, path));
CREATE INDEX attachments_unread ON attachment_texts (is_old, size) WHERE text IS NULL;

CREATE TRIGGER queue_words AFTER DELETE ON unindexed_messages BEGIN
  INSERT INTO word_queue (message_pk) VALUES (old.message_pk);
END;

CREATE TRIGGER renew_words AFTER UPDATE OF subject, text_body, own_text ON messages BEGIN
  DELETE FROM word_entries WHERE message_pk = old.id AND path = '';
  INSERT INTO word_queue (message_pk) VALUES (new.id);
END;

CREATE TRIGGER forget_words AFTER DELETE ON messages BEGIN
  DELETE FROM word_entries WHERE message_pk = old.id;
  DELETE FROM attachment_texts WHERE message_pk = old.id;
END;

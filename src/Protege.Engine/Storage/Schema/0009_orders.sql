-- The passing signatures of the mail that was taken. weight: see Weight; a lighter copy does not cancel a heavier one.
CREATE TABLE seen_signatures (
  id TEXT NOT NULL, sender TEXT NOT NULL COLLATE NOCASE, weight INTEGER NOT NULL, PRIMARY KEY (id, sender)) WITHOUT ROWID;

-- Unproved mail at a closed door. It is kept apart from messages, so that no model, search or thread can reach it.
-- id: that of its run, if it is of a kind that starts one. asked_at: when the owner that it names was asked about it.
-- is_filed: it was released, and is among the messages now.
CREATE TABLE held_mail (
  id TEXT PRIMARY KEY, fingerprint TEXT NOT NULL UNIQUE, via TEXT NOT NULL, envelope_from TEXT,
  sender TEXT NOT NULL COLLATE NOCASE, subject TEXT NOT NULL, received_at INTEGER NOT NULL, asked_at INTEGER,
  is_filed INTEGER NOT NULL DEFAULT 0, text_body TEXT NOT NULL);
CREATE INDEX held_mail_by_asking ON held_mail (asked_at) WHERE asked_at IS NOT NULL;

-- The replies to those questions. They cite a secret Message-ID, so they are no messages either.
CREATE TABLE held_mail_replies (fingerprint TEXT PRIMARY KEY, held_id TEXT NOT NULL, explained INTEGER NOT NULL);
CREATE INDEX held_mail_explanations ON held_mail_replies (held_id) WHERE explained;

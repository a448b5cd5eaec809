-- Who may answer in which thread, and for which owner. The brief is kept here alone, so that no search can find it.
-- asked_key: the owner's message. asker_is_listed: the asker was an owner through trust.owners, and must stay one.
-- state: see ErrandState. since: when it took that state.
CREATE TABLE errands (
  seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, thread_id TEXT NOT NULL, guest TEXT NOT NULL COLLATE NOCASE,
  asker TEXT NOT NULL COLLATE NOCASE, asker_is_listed INTEGER NOT NULL, asked_thread_id TEXT NOT NULL,
  asked_key TEXT NOT NULL, subject TEXT NOT NULL, brief TEXT, state TEXT NOT NULL, since INTEGER NOT NULL,
  expires_at INTEGER NOT NULL, UNIQUE (thread_id, guest));
CREATE INDEX errands_by_asking ON errands (asked_thread_id, guest);
CREATE INDEX errands_by_expiry ON errands (expires_at);

-- What an errand's owner has yet to hear. due_at is NULL once they have, and the text is then dropped.
CREATE TABLE errand_news (
  seq INTEGER PRIMARY KEY, errand_seq INTEGER NOT NULL, once_key TEXT NOT NULL, is_proved INTEGER NOT NULL,
  heading TEXT NOT NULL, text_body TEXT NOT NULL, facts_json TEXT NOT NULL, received_at INTEGER NOT NULL,
  awaits_quiet INTEGER NOT NULL, due_at INTEGER, UNIQUE (errand_seq, once_key));
CREATE INDEX errand_news_due ON errand_news (due_at) WHERE due_at IS NOT NULL;

-- The last day's mail to an errand's owner. kind: see Telling.
CREATE TABLE errand_tellings (errand_seq INTEGER NOT NULL, kind INTEGER NOT NULL, told_at INTEGER NOT NULL);
CREATE INDEX errand_tellings_by_errand ON errand_tellings (errand_seq, kind, told_at);

-- The calendar events that were sent. made_for: the guest whose run made it; NULL for an owner's.
CREATE TABLE events (
  uid TEXT PRIMARY KEY, sequence INTEGER NOT NULL, title TEXT NOT NULL, starts_at INTEGER NOT NULL,
  ends_at INTEGER NOT NULL, location TEXT, description TEXT, made_for TEXT);

-- sequence: the last version that the attendee was sent. thread_id: where their answer belongs.
CREATE TABLE event_attendees (
  uid TEXT NOT NULL, address TEXT NOT NULL COLLATE NOCASE, sequence INTEGER NOT NULL, is_cancelled INTEGER NOT NULL,
  thread_id TEXT NOT NULL, PRIMARY KEY (uid, address)) WITHOUT ROWID;

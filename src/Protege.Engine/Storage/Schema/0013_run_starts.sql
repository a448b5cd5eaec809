-- What a run's first answered request told the model, so that its later requests say the same.
-- has_more: more later mail waited than was shown. foresight: a Foresight, for the run's own message.
CREATE TABLE run_starts (
  run_seq INTEGER PRIMARY KEY, began_at INTEGER NOT NULL, has_more INTEGER NOT NULL, foresight INTEGER NOT NULL);

-- The waiting runs whose messages a run was shown.
CREATE TABLE later_mail (
  run_seq INTEGER NOT NULL, later_seq INTEGER NOT NULL, PRIMARY KEY (run_seq, later_seq)) WITHOUT ROWID;
CREATE INDEX later_mail_by_later ON later_mail (later_seq);

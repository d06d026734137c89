CREATE TABLE stored_facts (text_hash UBIGINT, language VARCHAR, fact VARCHAR);

ALTER TABLE run_details ADD COLUMN error_fact JSON;

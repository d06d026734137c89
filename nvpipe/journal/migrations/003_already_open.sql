ALTER TABLE lines ADD COLUMN already_open REAL;

-- Made after the rows are in, which is faster than keeping them up to date.
CREATE UNIQUE INDEX senses_by_id ON senses (id);
CREATE INDEX described_senses ON senses (sense) WHERE described;
CREATE INDEX aliases_by_sense ON aliases (sense, count);
-- Prefix search reads the most used aliases first, by the number of digits in their count.
CREATE INDEX aliases_by_magnitude ON aliases (lang, length(count), key, count) WHERE count >= 3;

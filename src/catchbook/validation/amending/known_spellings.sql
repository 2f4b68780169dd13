-- One row per field and spelling, in capitals: the code for a value that a rule or an override gives.
-- key: field, spelling
select field, upper(spelling) as spelling, min(code) as code from codes group by field, upper(spelling)

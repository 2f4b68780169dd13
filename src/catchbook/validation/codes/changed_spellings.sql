-- One row per spelling in the store that another code stands for.
-- key: field, spelling
-- keep: whole
select field, spelling, code from codes where code <> spelling and records > 0

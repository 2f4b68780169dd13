select field, spelling, code from core.codes where code <> spelling

select * from store.runs

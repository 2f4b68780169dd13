select * from store.loads

select * from store.derivations

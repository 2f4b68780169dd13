select * from store.estimates

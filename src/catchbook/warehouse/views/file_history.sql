select * from store.file_history

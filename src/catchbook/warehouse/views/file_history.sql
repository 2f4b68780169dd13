select run_id, split_part(source, ':', 1) as source, file, sha256, action from store.file_history

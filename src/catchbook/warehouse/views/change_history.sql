select *, coalesce(new_value, 0) - coalesce(old_value, 0) as change from store.changes

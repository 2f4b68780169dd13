"""What stands between a file and its mapping: `join`, `where` and the columns that have `sql`."""

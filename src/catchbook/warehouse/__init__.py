"""DuckDB: storage, migrations, views and publishing."""

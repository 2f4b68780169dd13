"""The other kinds of record, and the models through which one check sees every kind."""

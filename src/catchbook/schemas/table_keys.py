"""In the catalog, the files of a source's first joined table are under `SOURCE:1`, and so on.

No source's name has a colon. Users see only the source's own name.
"""


def table_key(source: str, number: int) -> str:
    """The key of a joined table, counting from 1."""
    return f"{source}:{number}"


def source_of(key: str) -> str:
    """The source that a key belongs to."""
    return key.partition(":")[0]

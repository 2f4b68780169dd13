"""A source's query: one statement that reads."""

from dataclasses import dataclass
from itertools import accumulate, groupby
from pathlib import Path

from sqlglot import tokenize
from sqlglot.errors import TokenError
from sqlglot.tokenizer_core import Token, TokenType

from catchbook.ingest.formats.encoding import Text
from catchbook.schemas.errors import RefusedFile

# sqlglot's names, by SQLAlchemy's. They decide only what is a quotation or a comment.
_DIALECTS = {"postgresql": "postgres", "mariadb": "mysql", "mssql": "tsql"}
_DIALECTS |= {name: name for name in ("sqlite", "mysql", "oracle")}
_OPENINGS = ("select", "with", "values", "table", "from", "(")
_DEPTH = {TokenType.L_PAREN: 1, TokenType.R_PAREN: -1}


@dataclass(frozen=True)
class Query:
    """The statement as it was written, and whether it has an ORDER BY of its own."""

    sql: str
    is_ordered: bool


def query_of(given: str, project: Path, backend: str) -> Query:
    """`given` is SQL, or the name of a file of it."""
    name = given.strip()
    is_file = name.lower().endswith(".sql") and not name.lower().startswith(("select ", "with "))
    is_file = is_file and "\n" not in name
    sql = _read(name, project) if is_file else given
    try:
        tokens = tokenize(sql, _DIALECTS.get(backend))
    except TokenError:
        raise RefusedFile("its query has a quotation or a comment that is not closed.") from None
    parts = groupby(tokens, lambda token: token.token_type == TokenType.SEMICOLON)
    statements = [list(part) for is_end, part in parts if not is_end]
    # Some servers commit other statements whatever the client says.
    if len(statements) != 1 or statements[0][0].text.lower() not in _OPENINGS:
        raise RefusedFile(
            "its query must be one SELECT statement, which may start with WITH, or the name of a "
            ".sql file that holds one."
        )
    (words,) = statements
    # What comes before is kept as blank lines, so that the server's line numbers are the file's.
    lines_before = "\n" * sql.count("\n", 0, words[0].start)
    return Query(lines_before + sql[words[0].start : words[-1].end + 1], _is_ordered(words))


def _read(name: str, project: Path) -> str:
    try:
        path = project / Path(name.replace("\\", "/")).expanduser()
        return b"".join(Text(path, None).blocks()).decode()
    except OSError as error:
        raise RefusedFile(
            f"its query, {name}, cannot be opened ({error.strerror}). "
            "Paths start from the project's folder."
        ) from error
    except RefusedFile as error:
        raise RefusedFile(f"its query, {name}, cannot be read. Save it as UTF-8.") from error


def _is_ordered(words: list[Token]) -> bool:
    depths = accumulate(_DEPTH.get(word.token_type, 0) for word in words)
    placed = list(zip(words, depths, strict=True))
    # The whole query may be in brackets.
    top = min((depth for word, depth in placed if word.token_type not in _DEPTH), default=0)
    return any(
        depth == top and (word.token_type == TokenType.ORDER_BY or word.text.lower() == "order")
        for word, depth in placed
        if word.token_type in (TokenType.ORDER_BY, TokenType.VAR)
    )

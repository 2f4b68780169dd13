"""The views as CSV or Parquet, and the suites with which a recipient can check them."""

import json

import pandera.pandas as pa
from duckdb import DuckDBPyConnection

from catchbook.exports.options import Options, Output
from catchbook.exports.published import effort_totals_held, views_held
from catchbook.models.database import quoted, sql_file
from catchbook.schemas.cells import FORMULA_START, PLAIN_NUMBER
from catchbook.schemas.errors import ConfigError
from catchbook.schemas.fields import about, field
from catchbook.schemas.settings.gate import Gate
from catchbook.validation.expectations import expectation, gate_suite, suite_of
from catchbook.warehouse.queries.recorded import recorded_config


def _tables(
    db: DuckDBPyConnection, options: Options, out: Output
) -> dict[str, tuple[pa.DataFrameSchema, str]]:
    """Each table's schema and query."""
    if options != Options(min_vessels=options.min_vessels):
        raise ConfigError(
            "This format holds whole views, so of the options only --min-vessels applies."
        )
    views = views_held(db)
    if not options.min_vessels:
        return {name: (schema, f'select * from "{name}"') for name, schema in views.items()}
    out.warnings.append(
        f"Only annual totals are exported, and those of fewer than {options.min_vessels} vessels are blank."
    )
    found = {}
    behind_totals = ", ".join(
        f'nullif(count(distinct case when "{n}" > 0 then vessel end), 0)'
        for n in effort_totals_held(db)
    )
    for name in ("annual_catch", "annual_effort"):
        keys = views[name].unique or []
        vessels = sql_file(__package__, f"sql/{name}_vessels").format(behind_totals=behind_totals)
        is_shown = f"coalesce(v.vessels, 0) >= {options.min_vessels:d}"
        columns = [
            f"t.{c}" if c in keys else f'case when {is_shown} then t."{c}" end as "{c}"'
            for c in views[name].columns
        ]
        same = " and ".join(f"v.{key} is not distinct from t.{key}" for key in keys)
        if "withheld" in views[name].columns:
            raise ConfigError(
                '--min-vessels adds a column "withheld". Rename that total in [effort].'
            )
        schema = views[name].add_columns({"withheld": field("yes_no", "", blank=False)})
        query = (
            f"select {', '.join(columns)}, not {is_shown} as withheld from "
            f"{name} t left join (\n{vessels}) v on {same}"
        )
        found[name] = schema, f"{query} order by all"
    return found


def write_csv(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """UTF-8, with nothing between the commas for what is unknown."""
    for name, (schema, query) in _tables(db, options, out).items():
        columns = [
            f"""case when regexp_matches("{n}", {quoted(FORMULA_START)})
                and not regexp_matches("{n}", {quoted(PLAIN_NUMBER)}) then '''' || "{n}" else "{n}" end as "{n}" """
            if about(column, "sql_type") == "varchar"
            else f'"{n}"'
            for n, column in schema.columns.items()
        ]
        db.execute(
            f"copy (select {', '.join(columns)} from ({query})) to {quoted(out.folder / f'{name}.csv')} (format csv)"
        )


def write_parquet(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """With each column's own type."""
    for name, (_, query) in _tables(db, options, out).items():
        db.execute(f"copy ({query}) to {quoted(out.folder / f'{name}.parquet')} (format parquet)")


def write_suites(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """A suite for each table that `csv` and `parquet` write with the same options, and the gate's."""
    for name, (schema, query) in _tables(db, options, out).items():
        ((rows,),) = db.execute(f"select count(*) from ({query})").fetchall()
        suite = suite_of(schema, expectation("table_row_count_to_equal", value=rows))
        out.text(f"{name}.json", json.dumps(suite, indent=2))
    if gate := recorded_config(db).get("gate"):
        out.text("gate.json", json.dumps(gate_suite(Gate.model_validate(gate)), indent=2))

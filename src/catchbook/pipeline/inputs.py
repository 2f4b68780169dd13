"""The small tables that the SQL steps read: settings, reference tables and the list of files."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandera.pandas as pandera
import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest import reference
from catchbook.ingest.archive import sha256_of
from catchbook.ingest.presets import is_row_per_event
from catchbook.pipeline.project import Project
from catchbook.schemas.errors import ConfigError
from catchbook.schemas.kinds import EFFORT
from catchbook.schemas.names import CONFIG_NAME
from catchbook.schemas.reference import AREAS, CONVERSIONS, LINKS, OVERRIDES, SPECIES
from catchbook.steps import put_table

_SUPPLIED = (*EFFORT, "gear", "area", "region", "swept_area_m2", "hours")
_ALIAS_COLUMNS = pa.schema((name, pa.string()) for name in ("field", "spelling", "code"))


@dataclass(frozen=True)
class References:
    """The data manager's own tables, by their name in SQL, and the hash of each file."""

    tables: dict[str, pa.Table]
    hashes: dict[str, str]
    links: dict[str, reference.Rows]


def read_references(project: Project, scratch: Path) -> References:
    """Reads and checks every reference file."""
    config, hashes = project.config, {}

    def read(key: str, name: str | None, schema: pandera.DataFrameSchema) -> reference.Rows:
        if name is None:
            return []
        if not (path := project.folder / name).is_file():
            raise ConfigError(f"{CONFIG_NAME}: {key}: There is no file {name}. Mend the path.")
        hashes[name] = sha256_of(path)
        return reference.read_table(path, name, schema, scratch)

    species = read("reference.species", config.reference.species, SPECIES)
    areas = read("reference.areas", config.reference.areas, AREAS)
    aliases = reference.aliases_in(species, "species", str(config.reference.species))
    aliases += reference.aliases_in(areas, "area", str(config.reference.areas))
    regions = {row["region"].upper(): row["region"] for row in areas if row["region"]}
    aliases += [{"field": "region", "spelling": s, "code": code} for s, code in regions.items()]
    areas = [row | {"region": regions.get((row["region"] or "").upper())} for row in areas]
    overrides = reference.overrides_in(
        read("rules.overrides", config.rules.overrides, OVERRIDES),
        [name for name, source in config.sources.items() if source.kind == "logbook"],
        str(config.rules.overrides),
    )
    code_of = {row["spelling"]: row["code"] for row in aliases if row["field"] == "species"}
    species = [
        row
        | {"species_group": code_of.get((row["species_group"] or "").upper(), row["species_group"])}
        for row in species
    ]
    factors = read("reference.conversions", config.reference.conversions, CONVERSIONS)
    factors = reference.conversions_in(factors, code_of, str(config.reference.conversions))
    files = {rule.links for rule in config.apportion if rule.links}
    links = {
        name: reference.links_in(read("apportion.links", name, LINKS), name)
        for name in sorted(files)
    }
    groups = {(row["species"], row["species_group"]) for row in species if row["species_group"]}
    groups |= {
        (code, rule.group) for rule in config.apportion for code in (*rule.species, *rule.shares)
    }
    tables = {
        "conversions": pa.Table.from_pylist(factors, reference.columns_of(CONVERSIONS)),
        "species_groups": pa.table(
            {
                name: pa.array([pair[i] for pair in sorted(groups)], pa.string())
                for i, name in enumerate(("species", "species_group"))
            }
        ),
        "species_table": pa.Table.from_pylist(species, reference.columns_of(SPECIES)),
        "area_table": pa.Table.from_pylist(areas, reference.columns_of(AREAS)),
        "aliases": pa.Table.from_pylist(aliases, _ALIAS_COLUMNS),
        "overrides": pa.Table.from_pylist(overrides, reference.OVERRIDE_COLUMNS),
    }
    return References(tables, hashes, links)


def put_settings(db: DuckDBPyConnection, project: Project) -> None:
    """Makes `settings`, one row with every threshold. A limit that is off is null."""
    config = project.config
    values = config.rules.model_dump() | config.checks.model_dump()
    values |= {"year_start_month": config.fishery.year_start_month, "today": date.today()}
    values["overrides"] = values["overrides"] or ""
    columns = {
        name: pa.array([value], pa.float64() if value is None else None)
        for name, value in values.items()
        if not isinstance(value, list)
    }
    put_table(db, "settings", pa.table(columns))


def put_loaded_files(db: DuckDBPyConnection, project: Project) -> None:
    """Makes `loaded_files`, one row a content, under the first of its names in path order."""
    by_row = [name for name, source in project.config.sources.items() if is_row_per_event(source)]
    supplied = ", ".join(
        f"list_contains(string_split(c.fields, ' '), '{name}') as has_{name}" for name in _SUPPLIED
    )
    db.execute(
        f"""
        create or replace temp table loaded_files as
        with names as (
            select source, sha256, min(file) as file,
                nullif(array_to_string(list_sort(list(file))[2:], '; '), '') as copies
            from store.catalog
            where state = 'loaded'
            group by source, sha256
        )
        select c.file_id, n.*, row_number() over (order by n.source, n.file) as path_rank,
            c.kind, c.rows_read, c.records_per_row, list_contains(?::varchar[], n.source) as is_row_per_event,
            {supplied}
        from store.contents c
        join names n on n.source = c.source and n.sha256 = c.sha256
        """,
        [by_row],
    )

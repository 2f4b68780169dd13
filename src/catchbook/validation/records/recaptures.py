"""Gathers the recaptures, which files give in three ways."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import is_own
from catchbook.schemas.settings.project import Config
from catchbook.validation.columns import named

_OF_RECAPTURES_ONLY = ("vessel", "sector", "released")


def models(config: Config, references: References) -> Iterator[Model]:
    columns = config.shape.kinds["tag_recapture"].columns
    on_own_row = {name: f"c.{name}" for name in columns}
    # The user's own fields on a release's row describe the release.
    on_release_row = {
        name: f"cast(null as {about(column, 'sql_type')})"
        if is_own(name)
        else f"c.recapture_{name}"
        for name, column in columns.items()
    } | {"tag": "c.tag"}
    encountered = on_own_row | {name: on_release_row[name] for name in _OF_RECAPTURES_ONLY}
    encountered["released"] = (
        "coalesce(c.recapture_released, case when e.is_seen_again then true end)"
    )
    yield model(f"""-- name: recapture_rows
        -- One row per recapture, with the file and line of its release. A tag_recapture record
        -- belongs to the tag's last release before its day, or failing that to the first.
        -- key: file_id, line
        select c.file_id, c.line, {named(on_release_row)}, c.file_id as release_file_id, c.line as release_line
        from tag_release_records c
        join file_layouts l on l.file_id = c.file_id
        where not l.has_encounters and (
            recaptured or recapture_date is not null or (
                recaptured is null and (
                    coalesce(recapture_length_cm, recapture_latitude, recapture_longitude) is not null
                    or coalesce(recapture_species, recapture_region, recapture_vessel) is not null
                )
            )
        )
        union all
        select c.file_id, c.line, {named(encountered)}, e.release_file_id, e.release_line
        from tag_release_records c
        join later_encounters e on e.file_id = c.file_id and e.line = c.line
        union all
        select c.file_id, c.line, {named(on_own_row)}, r.file_id, r.line
        from tag_recapture_records c
        left join released_tags r on upper(r.tag) = upper(c.tag)
        left join loaded_files f on f.file_id = r.file_id
        qualify row_number() over (
            partition by c.file_id, c.line
            order by
                case when r.date < c.date then r.date end desc nulls last,
                r.date, r.species, r.length_cm, r.source, f.path_rank, r.line
        ) = 1""")

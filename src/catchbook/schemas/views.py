"""The warehouse's views: each one's key, and each column's type, limits and meaning."""

from functools import partial

import pandera.pandas as pa

from catchbook.schemas import kinds, reference
from catchbook.schemas.effort import PUBLISHED
from catchbook.schemas.fields import about, field, table
from catchbook.schemas.settings.gate import LOAD

_text, _number, _yes_no = (partial(field, reads) for reads in ("text", "number", "yes_no"))


def _total(description: str) -> pa.Column:
    return field("number", description, pa.Check.ge(0))


def _count(description: str) -> pa.Column:
    return field("count", description, pa.Check.ge(0))


def _view(name: str, row: str, key: str, /, **columns: pa.Column) -> pa.DataFrameSchema:
    """`row` says what a row is. A view that has no key is a log, whose rows may repeat."""
    return table(name, row, columns, key=key)


def _of(kind: pa.DataFrameSchema, names: str = "", without: str = "") -> dict[str, pa.Column]:
    """A kind's columns, by default all. A year that comes from a date may be any year."""
    columns = kind.columns | {"year": field("year", kinds.LOGBOOK.columns["year"].description)}
    return {n: columns[n] for n in names.split() or kind.columns if n not in without.split()}


def _view_of(kind: pa.DataFrameSchema, **more: pa.Column) -> pa.DataFrameSchema:
    """The usual view of a kind. In a wide file, one line gives several records."""
    fields = kind.columns
    columns = {**(_EVENT_ID if "event" in fields else {}), **_SOURCE, **_of(kind), **more}
    if "date" in fields or "year" in fields:
        columns |= {name: column for name, column in _WHEN.items() if name not in columns}
    across = [n for n in ("species", "area", "region") if n in fields and "catch_kg" in fields]
    key = " ".join(["source file line", *across])
    return table(about(kind, "view"), str(kind.description), columns | _ORIGIN, key=key)


_EVENT_ID = {"event_id": _text("The event: its source, a colon, and its name or a hash of it.")}
_SOURCE = {"source": _text("The source's name in the configuration.")}
_FILE = {"file": _text("The file's path from the project folder.")}
_ORIGIN = _FILE | {"line": _count("The line that an editor shows, or the sheet's row.")}
_FISHING_YEAR = {
    "fishing_year": field("year", "The calendar year in which the fishing year starts.")
}
_WHEN = _of(kinds.LOGBOOK, "year month") | _FISHING_YEAR
_SPECIES = _of(kinds.LOGBOOK, "species")
_RUN_ID = {"run_id": _count("The run, counting from 1.")}
_IN_FISHERY = {"in_fishery": _yes_no("False when the rules put the event outside the fishery.")}
_SHA256 = {"sha256": _text("The hash of the file's bytes, and its name in the archive.")}
_EFFORT_TOTALS = {
    **{name: _total(total.description) for name, total in PUBLISHED.items()},
    "gillnet_equivalent_km_hours": _total("km_gillnet_hours, or for a longline its equivalent."),
    **{f"reported_{name}": _total(f"{name} from the fields as reported.") for name in PUBLISHED},
    **{
        f"{name}_se": _total(f"The standard error of {name} that comes from imputed values.")
        for name in PUBLISHED
    },
}
_NOT_OF_EVENT = " ".join([*kinds.EFFORT, *kinds.LOGBOOK_CATCH_FIELDS, "end_latitude end_longitude"])
_CATCH_TOTALS = {
    "reported_kg": _total("Catch in kilograms as reported; null is unknown, not zero."),
    "catch_kg": _total("Catch in kilograms after all corrections."),
}
_CHANGE = {
    **_RUN_ID,
    **_SOURCE,
    **_FISHING_YEAR,
    "species": _text("The species, for a catch."),
    "measure": _text(f"events, records, {', '.join(PUBLISHED)} or catch_kg."),
    "old_value": _number("The total before the run; null if there was none."),
    "new_value": _number("The total after it; null if there is none."),
    "change": _number("The difference, with null as zero."),
    "is_revision": _yes_no("Whether the year is a past one in a source already published."),
}
_OWN_VIEW = ("observer", "tag_release", "tag_recapture")
_TOTAL_KEY = "run_id source fishing_year species measure"

_VIEWS = [
    _view(
        "effort",
        "A fishing event, with its effort as corrected and as reported.",
        "event_id",
        **_EVENT_ID
        | _SOURCE
        | _of(kinds.LOGBOOK, "event vessel date start_time end_date")
        | _WHEN
        | _of(kinds.LOGBOOK, without=_NOT_OF_EVENT),
        **{n: _number(f"{c.description} Corrected.") for n, c in kinds.EFFORT.items()},
        **{
            f"reported_{n}": _number(f"{c.description} As reported.")
            for n, c in kinds.EFFORT.items()
        },
        **_EFFORT_TOTALS,
        uplift_factor=_number("What catch and effort totals were multiplied by."),
        is_corrected=_yes_no("True if effort was corrected. Leave these events out of CPUE."),
        **_IN_FISHERY,
        exclusion=_text("Why the event is outside the fishery."),
        **_ORIGIN,
    ),
    _view(
        "catch",
        "The catch of a species in an event.",
        "event_id species",
        **_EVENT_ID | _SOURCE | _FISHING_YEAR | _SPECIES | _CATCH_TOTALS,
        catch_se_kg=_total("The standard error of what was apportioned; 0 if nothing was."),
        catch_count=_total("Number of fish."),
        **_of(kinds.LOGBOOK, "form") | _IN_FISHERY,
    ),
    _view(
        "annual_effort",
        "The fishery's effort by source, fishing year, region and gear.",
        "source fishing_year region gear",
        **_SOURCE | _FISHING_YEAR | _of(kinds.LOGBOOK, "region gear"),
        events=_count("Events in the fishery."),
        corrected_events=_count("Those with a corrected effort field."),
        events_without_hours=_count("Those whose hours_fished is unknown."),
        outside_events=_count("Events outside the fishery, which no total includes."),
        **_EFFORT_TOTALS,
        **{
            f"{name}_{end}": _total(f"The {end} end of the 95 % interval that this gives {name}.")
            for name in PUBLISHED
            for end in ("lower", "upper")
        },
    ),
    _view(
        "annual_catch",
        "The fishery's catch by source, fishing year, region and species.",
        "source fishing_year region species",
        **_SOURCE | _FISHING_YEAR | _of(kinds.LOGBOOK, "region species") | _CATCH_TOTALS,
        catch_se_kg=_total("The standard error of catch_kg that comes from apportioning."),
        catch_lower_kg=_total("The lower end of the 95 % interval that this gives."),
        catch_upper_kg=_total("The upper end."),
        unknown_catches=_count("Events in which this species' weight is unknown."),
        outside_kg=_total("Catch outside the fishery, which the totals leave out."),
    ),
    _view(
        "corrections",
        "A value that was changed, or that an override decided.",
        "",
        **_EVENT_ID,
        field=_text("The column of effort or catch."),
        species=_text("The species, for a catch."),
        old_value=_number("The value before this rule."),
        new_value=_number("The value after it; null when there was no donor."),
        rule=_text("The rule that made the change."),
        donor=_text("Whose records gave the new value."),
        donor_count=_count("How many events those were."),
        reason=_text("Why, or the figure that the rule used."),
        step=field("count", "Puts an event's corrections in the order in which they were made."),
    ),
    _view(
        "flags",
        "A doubt about a record that was kept, or about a file or a year.",
        "",
        **_SOURCE | _ORIGIN | _EVENT_ID,
        rule=_text("The check that raised it."),
        message=_text("What was found."),
    ),
    _view(
        "rejects",
        "A fault in a row that was not loaded. A row may have several.",
        "source file line field value reason",
        **_SOURCE | _ORIGIN,
        field=_text("The field at fault; null when it is the whole row."),
        value=_text("The text as the file has it."),
        reason=_text("What is wrong, and how to correct it."),
    ),
    _view(
        "files",
        "An input file, and what became of its rows.",
        "source file sha256",
        **_SOURCE | _FILE | _SHA256,
        rows_read=_count("Data rows: the sum of the next four."),
        rows_loaded=_count("Rows that count."),
        rows_duplicate=_count("Rows that repeat an earlier row of the file in every column."),
        rows_superseded=_count("Rows whose event is in a later file."),
        rows_rejected=_count("Rows with a fault."),
        status=_text("loaded, refused or withdrawn."),
        problem=_text("Why the file was refused."),
        copies=_text("Other paths at which the same content arrived."),
    ),
    _view(
        "file_history",
        "Something that a run did with a file.",
        "",
        **_RUN_ID | _SOURCE | _FILE | _SHA256,
        action=_text("added, replaced, copy, reread, refused, withdrawn or restored."),
    ),
    _view(
        "runs",
        "A run that was published.",
        "run_id",
        **_RUN_ID,
        started_at=field("time", "When it started, in UTC."),
        version=_text("The version of catchbook."),
        config_hash=_text("The SHA-256 of config."),
        config=_text("Every setting, and the hash of each reference table, as JSON."),
    ),
    _view(
        "loads",
        "What a published run read and changed, and what the gate made of it.",
        "run_id",
        **_RUN_ID | LOAD.columns,
        gate=_text("passed; accepted, if it failed and was published with --accept; or none."),
        gate_failures=_text("What it failed, a failure a line."),
    ),
    table("changes", "An annual total that the last run changed.", _CHANGE, key=_TOTAL_KEY),
    table("change_history", "An annual total that any run changed.", _CHANGE, key=_TOTAL_KEY),
    _view(
        "respellings",
        "A code that the warehouse spells differently from a file.",
        "field spelling",
        field=_text("The kind of code."),
        spelling=_text("As in the file."),
        code=_text("As in the warehouse: from an alias, or the commonest case."),
    ),
    _view_of(
        kinds.OBSERVER,
        catch_kg=_total("Kilograms as reported, or else from length or count."),
        reported_kg=_CATCH_TOTALS["reported_kg"],
    ),
    _view(
        "tag_releases",
        "A release of a tagged fish.",
        "source file line",
        **_SOURCE
        | _of(kinds.TAG_RELEASE, "tag date")
        | _WHEN
        | _of(kinds.TAG_RELEASE, without=" ".join(["recaptured", *kinds.RECAPTURE_FIELDS]))
        | _ORIGIN,
    ),
    _view(
        "tag_recaptures",
        "A recapture of a tagged fish, with its release.",
        "source file line",
        **_SOURCE | kinds.TAG_RECAPTURE.columns | _of(kinds.TAG_RELEASE, "tag"),
        **_WHEN,
        release_date=field("date", "The day of release; null when no release has the tag."),
        release_species=_text("The species as identified at release."),
        release_length_cm=_number("Length at release in centimetres."),
        days_at_liberty=field(
            "count", "Days from release to recapture; negative if a date is wrong."
        ),
        distance_km=_total("Great-circle distance from release to recapture."),
        release_file=_text("The release's file in tag_releases."),
        release_line=_count("The release's line."),
        **_ORIGIN,
    ),
    *(_view_of(kind) for kind in kinds.OTHER_KINDS.values() if kind.name not in _OWN_VIEW),
    _view(
        "estimates",
        "A result of an assessment. What does not apply is null.",
        "assessment quantity scenario species region fishing_year age level",
        assessment=_text("The assessment's name in the configuration."),
        quantity=_text("What is estimated, with its unit."),
        scenario=_text("The scenario or estimator."),
        species=_text("The species."),
        region=_text("The region, or the survey."),
        **_FISHING_YEAR,
        age=_number("Age in years, or the first age of a group."),
        level=_text("Any other class, such as a fleet or a level of a factor."),
        estimate=_number("The estimate; of random draws, their median."),
        se=_total("Its standard error."),
        lower=_number("The lower end of its 95 % interval."),
        upper=_number("The upper end."),
    ),
    _view(
        "catch_series",
        "The catch of a species in a region and year, from catch histories and corrected logbooks.",
        "fishing_year region species",
        **_FISHING_YEAR | _of(kinds.LOGBOOK, "region species"),
        catch_kg=_number("Kilograms; for a history, midway between its scenarios."),
        low_kg=_total("With each history's low scenario."),
        high_kg=_total("With each history's high scenario."),
        origin=_text(
            "The histories that it comes from, or logbooks. If any history failed, it says "
            "which, and the weights are null."
        ),
    ),
    _view(
        "catch_derivations",
        "A step in the making of one year of a catch history.",
        "assessment scenario fishing_year region species step part",
        assessment=_text("The history."),
        scenario=_text("low or high."),
        **_FISHING_YEAR | _of(kinds.LOGBOOK, "region species"),
        step=_count("The order of the steps."),
        part=_text("The part of the history; null once the parts are added."),
        how=_text("What the step did."),
        catch_t=_number("Tonnes after it."),
        is_result=_yes_no("Whether this is the history's result."),
    ),
    _view(
        "assessments",
        "An assessment, and how it went.",
        "assessment",
        assessment=_text("Its name in the configuration."),
        method=_text("Its method."),
        status=_text("done or failed. One that failed has no estimates."),
        reason=_text("The name of the reason why it failed."),
        verdict=_text("Its conclusion, or why it failed, in plain words."),
        notes=_text("What it did and left out, a note a line."),
        warnings=_text("What to be wary of, a warning a line."),
    ),
    table(
        "species_table",
        str(reference.SPECIES.description),
        reference.SPECIES.columns,
        key="species",
    ),
    table("area_table", str(reference.AREAS.description), reference.AREAS.columns, key="area"),
]
VIEWS = {str(view.name): view for view in _VIEWS}

"""Small monthly returns whose totals are easily worked out by hand."""

HEADER = "event,vessel,date,hours_per_shot,species,catch_kg\n"
JANUARY = (
    HEADER + "a,V1,2021-01-05,4,COD,100\na,V1,2021-01-05,4,HAD,20\nb,V2,2021-01-09,5,COD,240\n"
)
FEBRUARY = HEADER + "c,V1,2021-02-03,4,COD,300\nd,V2,2021-02-11,6,COD,365\n"
MARCH = HEADER + "e,V1,2021-03-02,4,COD,3250\n"
TOTAL = "select sum(catch_kg) from catch"


def source(name="returns", files="inbox/returns*.csv", more="", kind="logbook"):
    return f'[sources.{name}]\nkind = "{kind}"\nfiles = "{files}"\n{more}\n'


def clear_inbox(project):
    for path in (project.folder / "inbox").iterdir():
        path.unlink()


def deliver(project, name, content, **options):
    """Clears the inbox, as a nightly job does, and runs with one file in it."""
    if (project.folder / "inbox").exists():
        clear_inbox(project)
    project.write(f"inbox/{name}", content)
    return project.run(**options)


def told(run, words):
    """The one warning that has these words."""
    (warning,) = (warning for warning in run.warnings if words in warning)
    return warning

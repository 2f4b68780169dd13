"""Reads a project's assessments as a user would."""

import json

import catchbook


def toml(**assessments):
    """An `[assess.NAME]` table for each keyword."""

    def written(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f'"{k}" = {written(v)}' for k, v in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(written, value)) + "]"
        return json.dumps(value)

    return "".join(
        f"\n[assess.{name}]\n" + "".join(f"{k} = {written(v)}\n" for k, v in keys.items())
        for name, keys in assessments.items()
    )


class Assessed:
    def __init__(self, project):
        self.estimates = catchbook.sql("from estimates", project.folder)
        self.about = catchbook.sql("from assessments", project.folder).set_index("assessment")

    def rows(self, assessment, quantity, **labels):
        assert self.about["status"][assessment] == "done", self.about["verdict"][assessment]
        rows = self.estimates
        for column, value in {"assessment": assessment, "quantity": quantity, **labels}.items():
            rows = rows[rows[column].isna() if value is None else rows[column] == value]
        return rows

    def row(self, *what, **labels):
        (row,) = self.rows(*what, **labels).itertuples()
        return row

    def value(self, *what, **labels):
        return self.row(*what, **labels).estimate

    def width(self, *what, **labels):
        row = self.row(*what, **labels)
        return row.upper - row.lower

    def covers(self, truth, *what, **labels):
        row = self.row(*what, **labels)
        return row.lower <= truth <= row.upper

    def reason(self, assessment):
        assert assessment not in set(self.estimates["assessment"])
        return self.about["reason"][assessment]

    def warnings(self, assessment):
        return self.about["warnings"].fillna("")[assessment]

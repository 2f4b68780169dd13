"""The configuration of a warehouse's last run, for readers that have only the warehouse."""

import json
from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape


def recorded_config(db: DuckDBPyConnection) -> dict[str, Any]:
    """Its tables and keys, as the release that ran it wrote them."""
    ((config,),) = db.execute("select config from runs order by run_id desc limit 1").fetchall()
    return dict(json.loads(config))


def recorded_shape(db: DuckDBPyConnection) -> Shape:
    """The shape that it gave the records."""
    config = recorded_config(db)
    return Config.model_validate({key: config.get(key, {}) for key in ("fields", "effort")}).shape

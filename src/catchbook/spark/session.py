"""Starts Spark."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pyspark.sql import SparkSession

from catchbook.schemas.errors import ConfigError
from catchbook.schemas.settings.engine import Engine

# What the rules' results depend on. A cluster's own defaults must not change these.
_SEMANTICS = {
    "spark.sql.ansi.enabled": "true",
    "spark.sql.caseSensitive": "false",
    "spark.sql.unionOutputPartitioning": "false",  # It fails on joins of unions.
    "spark.sql.parquet.datetimeRebaseModeInRead": "CORRECTED",
    "spark.sql.parquet.datetimeRebaseModeInWrite": "CORRECTED",
}
_DEFAULTS = {
    "spark.log.level": "ERROR",
    "spark.ui.showConsoleProgress": "false",
    # A cached file system would keep the umask of an earlier session.
    "spark.hadoop.fs.file.impl.disable.cache": "true",
    # Events pack so well in Parquet that Spark would take them for a table small enough to broadcast.
    "spark.sql.sources.fileCompressionFactor": "20",
}
_LOCAL = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    # Hadoop starts a process for each file or folder that it makes.
    "spark.hadoop.fs.file.impl": "org.apache.hadoop.fs.RawLocalFileSystem",
    "spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs": "false",
    "spark.sql.shuffle.partitions": "16",
}


@contextmanager
def session(settings: Engine, mode: int = 0o700) -> Iterator[SparkSession]:
    """A session of catchbook's own. A Spark that the caller has started is used, and left running.

    What it writes has the access of a folder of this `mode`.
    """
    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise ConfigError("Spark needs Java 17 or later. Install it, or set JAVA_HOME.")
    options = _DEFAULTS | {"spark.master": settings.master or f"local[{settings.threads or '*'}]"}
    options["spark.hadoop.fs.permissions.umask-mode"] = f"{~mode & 0o077:03o}"
    if settings.is_local:
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        options |= _LOCAL | {"spark.driver.memory": f"{(settings.megabytes or 4000) / 2:.0f}m"}
    running = SparkSession.getActiveSession()
    spark = running or (
        SparkSession.builder.appName("catchbook")
        .config(map={**options, **settings.spark})
        .getOrCreate()
    )
    try:
        own = spark.newSession()
        # PySpark takes the workers' Python from the environment alone.
        python = settings.spark.get("spark.pyspark.python", settings.is_local and sys.executable)
        own.sparkContext.pythonExec = python or own.sparkContext.pythonExec
        for name, value in _SEMANTICS.items():
            own.conf.set(name, value)
        yield own
    finally:
        if running is None:
            spark.stop()

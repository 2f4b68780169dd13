"""What a record is: table contracts, configuration and units."""

import warnings

# pandera imports Spark's pandas interface when Spark is installed. catchbook never uses it.
warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas", FutureWarning)

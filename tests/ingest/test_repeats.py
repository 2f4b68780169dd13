"""Rows that repeat earlier ones are found across any split into batches."""

import numpy as np

from catchbook.ingest.repeats import Seen


def test_it_marks_what_a_set_would():
    rng, seen, known = np.random.default_rng(1), Seen(), set()
    for size in (0, 50, 7, 300, 0, 1, 300, 2000, 20):
        hashes = rng.integers(0, 1500, size).astype(np.uint64) + np.uint64(2**64 - 1500)
        expected = [h in known or bool(known.add(h)) for h in hashes.tolist()]
        assert seen.add(hashes).tolist() == expected

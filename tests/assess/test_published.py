"""Published tables of mortality and demography are reproduced, and the manual says how closely."""

from published_targets import targets
from support import ROOT


def test_every_reproducible_value_is_within_its_tolerance():
    checked = [target for target in targets() if target.tolerance is not None]
    assert len(checked) >= 40
    assert [target.row for target in checked if not target.is_met] == []


def test_the_manual_shows_what_is_computed():
    rows = (ROOT / "docs" / "published.md").read_text(encoding="utf-8").splitlines()
    stale = [target.row for target in targets() if target.row not in rows]
    assert stale == [], "paste in the output of `python tests/published_targets.py`"

"""Any sequence of office life ends equal to a rebuild, and to a ledger that is kept by hand here."""

import random
import shutil
from dataclasses import dataclass, field

import pytest
from deliveries import HEADER, source

import catchbook
from catchbook.pipeline import run, update
from catchbook.warehouse import publish

STEPS = ("deliver", "resend", "reuse", "withdraw", "rename", "remap", "restore", "kill")
# A run may die once its files are archived, before the index is written, or just after that.
DEATHS = ((update, "derive"), (run, "_publish"), (publish, "publish"))


class Killed(BaseException):
    pass


@dataclass
class Office:
    """`files` has each loaded file's events, each with its weight as written, or None if that is a slip."""

    project: object
    rng: random.Random
    deliveries: str
    files: dict = field(default_factory=dict)
    names: list = field(default_factory=lambda: ["s0"])
    unit: str = "kg"
    backups: list = field(default_factory=list)
    sent: list = field(default_factory=list)
    serial: int = 0

    def configure(self):
        keys = [f"columns.catch_kg = {{ unit = '{self.unit}' }}", f"formerly = {self.names[:-1]}"]
        keys += [f"deliveries = '{self.deliveries}'"] * bool(self.deliveries)
        self.project.configure(source(self.names[-1], "inbox/*", "\n".join(keys)))

    def new_events(self):
        numbers = range(self.serial, self.serial + 3)
        self.serial += 3
        return {n: self.rng.choice([None, *range(1, 9)]) if n % 3 else n + 1 for n in numbers}

    def send(self, name, events):
        rows = (
            f"e{n},V{n % 2},{2000 + n % 3}-01-01,4,COD,{kg or 'x'}\n" for n, kg in events.items()
        )
        self.project.write(f"inbox/{name}", HEADER + "".join(rows))
        if self.deliveries == "additions":
            versions = sum(known.startswith(name) for known in self.sent)
            name = f"{name} ({versions + 1})" if versions else name
        self.sent.append(name)
        self.files[name] = events

    def deliver(self):
        """A new file, which may amend an earlier event."""
        amended = {self.rng.randrange(self.serial): 50 + self.serial} if self.serial else {}
        self.send(f"{self.rng.choice('abc')}{self.serial:03}.csv", amended | self.new_events())

    def resend(self):
        """A file again, with new rows at the top, one row gone and one changed."""
        name = self.rng.choice(list(self.files))
        events = dict(list(self.files[name].items())[1:])
        events[self.rng.choice(list(events))] = 100 + self.serial
        self.send(name.partition(" ")[0], self.new_events() | events)

    def reuse(self):
        self.send(self.rng.choice(self.sent).partition(" ")[0], self.new_events())

    def withdraw(self):
        if len(self.files) > 1:
            del self.files[name := self.rng.choice(list(self.files))]
            catchbook.withdraw(f"inbox/{name}", self.project.folder)

    def rename(self):
        self.names.append(f"s{len(self.names)}")

    def remap(self):
        self.unit = "t" if self.unit == "kg" else "kg"

    def restore(self):
        (self.project.folder / "warehouse.duckdb").write_bytes(self.rng.choice(self.backups))

    def kill(self):
        def die(*_):
            raise Killed

        self.rng.choice([self.deliver, self.resend])()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(*self.rng.choice(DEATHS), die)
            with pytest.raises(Killed):
                self.project.run()

    def night(self):
        self.configure()
        assert self.project.run().status == 0
        shutil.rmtree(self.project.folder / "inbox")
        (self.project.folder / "inbox").mkdir()
        self.backups.append((self.project.folder / "warehouse.duckdb").read_bytes())

    def counting(self):
        """The files that are read, in the order in which a later one supersedes."""
        order = list(self.files) if self.deliveries == "additions" else sorted(self.files)
        return order[-1:] if self.deliveries == "snapshots" else order

    def check(self):
        expected, scale = {}, 1000 if self.unit == "t" else 1
        for name in self.counting():
            expected |= {f"e{n}": kg * scale for n, kg in self.files[name].items() if kg}
        query = "select split_part(event_id, ':', 2), catch_kg from catch"
        assert sorted(self.project.rows(query)) == sorted(expected.items())
        query = """
            select file, rows_loaded + rows_superseded, rows_rejected from files
            where status = 'loaded' and rows_read = rows_loaded + rows_superseded + rows_rejected"""
        assert sorted(self.project.rows(query)) == sorted(
            (f"inbox/{name}", sum(map(bool, weights)), weights.count(None))
            for name in self.counting()
            for weights in [list(self.files[name].values())]
        )


@pytest.mark.parametrize(
    ("deliveries", "seed"), [("", 1), ("", 2), ("additions", 3), ("snapshots", 4)]
)
def test_any_sequence_of_nights_equals_the_ledger_and_a_rebuild(project, deliveries, seed):
    rng = random.Random(seed)
    office = Office(project, rng, deliveries)
    steps = [*STEPS, *rng.choices(STEPS, k=4)]
    rng.shuffle(steps)
    for step in ["deliver", "deliver", *steps]:
        print(step)
        getattr(office, step)()
        office.night()
        office.check()
    assert catchbook.verify(project.folder)["problems"] == []

"""A study's folder. Every file is written atomically, and there is no database or lock."""

import hashlib
import json
import os
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusolve.model.problem.origin import RULES
from gpusolve.model.result.result import MAX_BYTES, Result
from gpusolve.model.result.solution import Number
from gpusolve.stored.settings import upgrade_study
from gpusolve.stored.studies import EarlierStudy
from gpusolve.study.own import CODE
from gpusolve.study.plan import BUDGETS, OPTIONS, UNREAD, Plan, Run, options_in
from gpusolve.support.arrays import HostArray
from gpusolve.support.errors import InputError, fault, warn
from gpusolve.support.files import PathLike, read_bytes, write_atomically
from gpusolve.support.records import NewerFormatError, Record, check_format, parse_json

FORMAT = 2  # of a race, whose plan has a `reach`
PLAIN_FORMAT = 1  # of any other study, and of a failure's file
MAX_PLAN_BYTES = 1 << 31
# How every result file begins and ends.
RESULT_HEAD = b'{"format"'
RESULT_TAIL = b"\n]}\n"


class Digest(NamedTuple):
    """What the summary and the report need of a finished run."""

    values: HostArray
    seconds: float | None
    generations: int | None
    evaluations: int | None
    objectives: list[str]
    history: HostArray  # rows of seconds, and the first objective's least value by then
    bound: Sequence[Number] | None
    version: str | None  # of gpusolve
    machine: str | None
    options: str  # of its problem, as text

    @staticmethod
    def of(result: Result) -> "Digest":
        """The digest of a result."""
        history = np.array([[row[0], row[2]] for row in result.history], float).reshape(-1, 2)
        given = result.settings.get("problem", {})
        return Digest(
            values=result.values,
            seconds=result.seconds,
            generations=result.settings.get("generations"),
            evaluations=result.settings.get("evaluations"),
            objectives=result.objectives,
            history=history,
            bound=result.bound,
            version=result.settings.get("version"),
            machine=result.settings.get("machine"),
            options=sys.intern("; ".join(f"{x}={given[x]}" for x in OPTIONS if x in given)),
        )


def checkpoint_in(folder: PathLike, name: str) -> Path:
    """A run's file in a folder of checkpoints."""
    return Path(folder, hashlib.sha256(name.encode()).hexdigest()[:32] + ".npz")


class Store:
    """study.json holds the plan. The folders runs, failed and checkpoints hold a file for each."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._digests: dict[str, tuple[tuple[int, ...], Digest]] = {}
        self._manifest = self.folder / "study.json"
        self.checkpoints = str(self.folder / "checkpoints")

    def path(self, kind: str, name: str) -> str:
        """The file of a run in the folder `kind`."""
        return os.path.join(self.folder, kind, name + ".json")

    def names(self, kind: str) -> set[str]:
        """The runs that have a file in the folder `kind`."""
        with suppress(FileNotFoundError):
            return {
                name.removesuffix(".json")
                for name in os.listdir(self.folder / kind)
                if name.endswith(".json")
            }
        return set()

    def _stored(self) -> Record:
        if not self._manifest.exists():
            raise fault(str(self.folder), "is not a study's folder: it has no study.json")
        text = read_bytes(self._manifest, MAX_PLAN_BYTES, is_input=False)
        data = parse_json(text, str(self._manifest))
        found = data.get("format") if isinstance(data, dict) else None
        check_format(found, FORMAT, str(self._manifest))
        upgrade_study(data)
        return data

    def plan(self) -> Plan:
        """The plan that the folder was last run with."""
        try:
            return Plan(**self._stored()["plan"])
        except (KeyError, TypeError) as error:
            raise fault(
                str(self._manifest), "is damaged; run the study again to rewrite it"
            ) from error

    @cached_property
    def _earlier(self) -> Record:
        """study.json as this store first found it, or nothing if it was missing or damaged."""
        try:
            return self._stored()
        except NewerFormatError:
            raise
        except InputError:
            return {}

    def earlier_study(self) -> EarlierStudy | None:
        """What the folder holds, if an earlier release began it."""
        return EarlierStudy.of(self._earlier)

    def _known_contents(self, plan: Plan) -> dict[str, str]:
        """Refuses an instance that is not what it was when this folder's runs were made."""
        known = dict(self._earlier.get("contents", {}))
        contents = {name: content for name, (content, _) in plan.instances.items()}
        for name, content in (contents | (plan.columns or {})).items():
            if content != UNREAD and known.setdefault(name, content) != content:
                raise fault(
                    name,
                    f"has changed since the runs in {self.folder} were made; restore it, or give another --out",
                )
        return known

    def begin(self, plan: Plan, earlier: EarlierStudy | None = None) -> None:
        """Make the folders, and store the plan."""
        known = self._known_contents(plan)
        try:
            for kind in "runs", "failed", "checkpoints":
                (self.folder / kind).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise fault(str(self.folder), f"cannot be written: {error.strerror}") from error
        fields = {name: value for name, value in vars(plan).items() if value is not None}
        version = PLAIN_FORMAT if plan.reach is None else FORMAT
        record = {"format": version, "contents": known, "plan": fields}
        record |= {"renewed": earlier.renewed} if earlier else {"rules": RULES}
        write_atomically(self._manifest, json.dumps(record))

    def ensure_continues(self, plan: Plan, races: bool) -> None:
        """Refuses a study that is not the folder's own, perhaps with other levels or seeds."""
        try:
            stored = Plan(**self._earlier["plan"])
        except (KeyError, TypeError):
            return
        self._known_contents(plan)
        finished = self.names("runs")
        dropped = set() if races else _left_out(finished, stored, plan)
        is_own = _same_race(stored, plan) if races else not dropped or _overlap(stored, plan)
        if finished and not is_own:
            raise fault(str(self.folder), "holds the runs of a different study; give another --out")
        if dropped:
            warn(
                f"{len(dropped)} finished runs in {self.folder} are no longer part of this study; "
                "their files stay, but the summary leaves them out"
            )

    def _stamp(self, name: str) -> tuple[int, ...]:
        """What changes whenever a run's file does."""
        about = os.stat(self.path("runs", name))
        return about.st_ino, about.st_size, about.st_mtime_ns

    def digest(self, plan: Plan, run: Run) -> Digest | None:
        """None for a file that is missing, damaged, or another run's. A file that this store has
        read or written is read again only if it has changed."""
        with suppress(InputError, OSError):
            stamp = self._stamp(run.name)
            known = self._digests.get(run.name)
            if known and known[0] == stamp:
                return known[1]
            result = Result.from_json(
                read_bytes(self.path("runs", run.name), MAX_BYTES, is_input=False)
            )
            expected = {"seed": run.seed, "algorithm": run.cell["algorithm"]}
            if options_in(run.cell).keys() <= {"objectives"}:  # another may change how it is read
                expected["instance_hash"] = plan.instances[run.instance][0]
            if result.front and all(result.settings.get(x) == expected[x] for x in expected):
                self._digests[run.name] = stamp, Digest.of(result)
                return self._digests[run.name][1]
        return None

    def write(self, name: str, text: str) -> None:
        """Keep a run's result, and then forget its checkpoint and any earlier failure."""
        write_atomically(self.path("runs", name), text)
        checkpoint_in(self.checkpoints, name).unlink(missing_ok=True)
        Path(self.path("failed", name)).unlink(missing_ok=True)

    def finish(self, name: str, text: str | None, digest: Digest) -> None:
        """Count a run as done. With no text, another process has written its result."""
        if text is not None:
            self.write(name, text)
        self._digests[name] = self._stamp(name), digest

    def fail(self, name: str, cause: str) -> None:
        """Keep the cause of a run's failure."""
        write_atomically(
            self.path("failed", name), json.dumps({"format": PLAIN_FORMAT, "cause": cause})
        )

    def cause(self, name: str) -> str:
        """Why a run failed."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(Path(self.path("failed", name)).read_bytes())["cause"])
        return "unknown"

    def _looks_whole(self, name: str) -> bool:
        """Reads only a file's ends. A run or a summary reads all of it."""
        with suppress(OSError), open(self.path("runs", name), "rb", buffering=0) as file:
            head = file.read(len(RESULT_HEAD))
            file.seek(-len(RESULT_TAIL), os.SEEK_END)
            return (head, file.read()) == (RESULT_HEAD, RESULT_TAIL)
        return False

    def status(self) -> tuple[dict[str, int], Counter[str]]:
        """How many runs are in each state, and the causes of the failures."""
        counts = dict.fromkeys(("finished", "failed", "damaged", "missing"), 0)
        causes = Counter[str]()
        present = self.names("runs")
        failed = self.names("failed")
        for name, *_ in self.plan().runs():
            if name in present:
                counts["finished" if self._looks_whole(name) else "damaged"] += 1
            elif name in failed:
                counts["failed"] += 1
                causes[self.cause(name)] += 1
            else:
                counts["missing"] += 1
        return counts, causes


def _left_out(finished: set[str], stored: Plan, plan: Plan) -> set[str]:
    """The finished runs of the stored plan that the new one lacks."""
    if stored == plan:
        return set()
    return (finished & {run.name for run in stored.runs()}) - {run.name for run in plan.runs()}


def _overlap(stored: Plan, plan: Plan) -> bool:
    """Whether two plans that are no races have the same factors, a cell and an instance."""
    if set(stored.factors) != set(plan.factors) or stored.reach is not None:
        return False
    shared = any(stored.instances.get(name) == hashes for name, hashes in plan.instances.items())
    return shared and not stored.cells.keys().isdisjoint(plan.cells)


def _same_race(stored: Plan, plan: Plan) -> bool:
    if set(stored.factors) != set(plan.factors) or stored.reach is None:
        return False
    return stored.instances == plan.instances and _shared_by(stored) == _shared_by(plan)


def _shared_by(plan: Plan) -> Record:
    """What does not vary between a plan's cells, of the budget and the algorithm."""
    cell = next(iter(plan.cells.values()), {})
    names = [*BUDGETS] + ["algorithm", CODE] * ("algorithm" not in plan.factors)
    return {name: cell.get(name) for name in names if name not in plan.factors}

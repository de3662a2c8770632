"""A study's folder. Every file is written atomically, and there is no database or lock."""

import json
import os
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from gpusolve.model.errors import InputError, fault
from gpusolve.model.files import PathLike, read_bytes, write_atomically
from gpusolve.model.result import Result, check_format, parse_json
from gpusolve.study.plan import Plan, Run

FORMAT = 1


class Digest(NamedTuple):
    """What the summary needs of a finished run."""

    values: NDArray[Any]
    seconds: float | None
    generations: Any

    @staticmethod
    def of(result: Result) -> "Digest":
        return Digest(result.values, result.seconds, result.settings.get("generations"))


class Store:
    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._digests: dict[str, tuple[tuple[int, ...], Digest]] = {}
        self._manifest = self.folder / "study.json"

    def path(self, kind: str, name: str) -> str:
        return os.path.join(self.folder, kind, name + ".json")

    def names(self, kind: str) -> set[str]:
        with suppress(FileNotFoundError):
            return {
                name.removesuffix(".json")
                for name in os.listdir(self.folder / kind)
                if name.endswith(".json")
            }
        return set()

    def _stored(self) -> dict[str, Any]:
        if not self._manifest.exists():
            raise fault(str(self.folder), "is not a study's folder: it has no study.json")
        data = parse_json(read_bytes(self._manifest, 1 << 31), str(self._manifest))
        check_format(
            data.get("format") if isinstance(data, dict) else None, FORMAT, str(self._manifest)
        )
        return data

    def plan(self) -> Plan:
        try:
            return Plan(**self._stored()["plan"])
        except (KeyError, TypeError) as error:
            raise fault(
                str(self._manifest), "is damaged; run the study again to rewrite it"
            ) from error

    def begin(self, plan: Plan) -> None:
        """Refuses an instance that is not what it was when this folder's runs were made."""
        try:
            known = self._stored().get("contents", {})
        except InputError as error:
            if "upgrade" in str(error):
                raise
            known = {}
        for name, (content, _) in plan.instances.items():
            if known.setdefault(name, content) != content:
                raise fault(
                    name,
                    f"has changed since the runs in {self.folder} were made; restore it, or give another --out",
                )
        try:
            for kind in "runs", "failed", "checkpoints":
                (self.folder / kind).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise fault(str(self.folder), f"cannot be written: {error.strerror}") from error
        write_atomically(
            self._manifest, json.dumps({"format": FORMAT, "contents": known, "plan": vars(plan)})
        )

    def _stamp(self, name: str) -> tuple[int, ...]:
        about = os.stat(self.path("runs", name))
        return about.st_ino, about.st_size, about.st_mtime_ns

    def digest(self, plan: Plan, run: Run) -> Digest | None:
        """None for a file that is missing, damaged, or another run's. A file that this store has
        read or written is read again only if it has changed."""
        with suppress(InputError, OSError):
            stamp, known = self._stamp(run.name), self._digests.get(run.name)
            if known and known[0] == stamp:
                return known[1]
            result = Result.load(self.path("runs", run.name))
            identity = [result.settings.get(key) for key in ("instance_hash", "seed", "algorithm")]
            expected = [plan.instances[run.instance][0], run.seed, run.cell["algorithm"]]
            if result.front and identity == expected:
                self._digests[run.name] = stamp, Digest.of(result)
                return self._digests[run.name][1]
        return None

    def finish(self, name: str, text: str, digest: Digest) -> None:
        write_atomically(self.path("runs", name), text)
        self._digests[name] = self._stamp(name), digest
        Path(self.path("failed", name)).unlink(missing_ok=True)

    def fail(self, name: str, cause: str) -> None:
        write_atomically(self.path("failed", name), json.dumps({"format": FORMAT, "cause": cause}))

    def cause(self, name: str) -> str:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(Path(self.path("failed", name)).read_bytes())["cause"])
        return "unknown"

    def _looks_whole(self, name: str) -> bool:
        """Reads only a file's ends. A run or a summary reads all of it."""
        with suppress(OSError), open(self.path("runs", name), "rb", buffering=0) as file:
            head = file.read(9)
            file.seek(-4, os.SEEK_END)
            return (head, file.read()) == (b'{"format"', b"\n]}\n")
        return False

    def status(self) -> tuple[dict[str, int], Counter[str]]:
        """How many runs are in each state, and the causes of the failures."""
        counts, causes = (
            dict.fromkeys(("finished", "failed", "damaged", "missing"), 0),
            Counter[str](),
        )
        present, failed = self.names("runs"), self.names("failed")
        for name, *_ in self.plan().runs():
            if name in present:
                counts["finished" if self._looks_whole(name) else "damaged"] += 1
            elif name in failed:
                counts["failed"] += 1
                causes[self.cause(name)] += 1
            else:
                counts["missing"] += 1
        return counts, causes

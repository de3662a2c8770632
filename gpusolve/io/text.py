"""The one place where a file's bytes become text: compression, encoding and line ends."""

import bz2
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from gpusolve.io.inputs import MAX_BYTES, SHAPEFILE_MARK, Asked, Files, files_at
from gpusolve.support.errors import InputError, fault, warn
from gpusolve.support.files import PathLike
from gpusolve.support.records import Json, Record, parse_json
from gpusolve.support.revisions import refuse, revised

MAX_LINES = 10_000_000
MAX_VALUES = 30_000_000  # in a table or in JSON; a matrix of the most stops has 25 million
MAX_JSON_CONTAINERS = 10_000_000
# Real data packs to a tenth or so. What packs far tighter is one thing over and over.
MAX_PACKING = 200
ALWAYS_UNPACKED = 1 << 20  # bytes
HEAD_LENGTH = 20_000
# A few names are too little to tell one code page from another, so only the commonest is tried.
ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_FILLED = re.compile(r"\S")


def too_large(name: str) -> InputError:
    """The error for a file that unpacks to too much."""
    return fault(name, f"unpacks to more than the limit of {MAX_BYTES >> 20} MB")


def ensure_unpackable(packed: int, unpacked: int, name: str) -> None:
    """Refuse a small file that would take much memory and time. The sizes are bytes."""
    if unpacked > MAX_BYTES:
        raise too_large(name)
    if unpacked > max(ALWAYS_UNPACKED, MAX_PACKING * packed):
        cause = f"unpacks to more than the limit of {MAX_PACKING} times its size"
        refuse(name, f"{cause}; if it is sound, unpack it first")


def _unpacked(data: bytes, name: str) -> bytes:
    gzipped = data.startswith(b"\x1f\x8b")
    if not gzipped and not re.match(rb"BZh[1-9]1AY&SY", data):
        return data
    unpacked = io.BytesIO()
    try:
        with (gzip.open if gzipped else bz2.open)(io.BytesIO(data)) as stream:
            while block := stream.read(1 << 20):
                ensure_unpackable(len(data), unpacked.tell() + len(block), name)
                unpacked.write(block)
    except (OSError, EOFError, zlib.error) as error:
        raise fault(name, f"is compressed, but cut short or damaged: {error}") from error
    return unpacked.getvalue()


def _unzipped(source: "Source") -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            size = archive.getinfo(source.members[0]).file_size
            ensure_unpackable(len(source.data), size, source.name)
            return archive.read(source.members[0])
    except (zipfile.BadZipFile, RuntimeError, EOFError, OSError, zlib.error) as error:
        raise fault(source.name, f"is zipped, but damaged or encrypted: {error}") from error


@revised
def decoded(data: bytes, name: str) -> str:
    """The text of a file whose encoding nobody has named."""
    from charset_normalizer import from_bytes

    readings = from_bytes(data, cp_isolation=ENCODINGS, threshold=1)
    text = max(readings, key=lambda reading: reading.encoding == "utf_8", default=None)
    if text is None:
        raise fault(name, "is no format that gpusolve reads; if it is text, give its --encoding")
    if text.encoding == "cp1252":
        warn(f"{name}: not UTF-8, so read as Windows-1252; if names look wrong, give --encoding")
    return str(text)


def _whole_if_possible(text: str) -> float:
    """Some programs write every whole number with a point."""
    number = float(text)
    return int(number) if number.is_integer() else number


@dataclass
class Findings:
    """What the tables of one problem have shown, for the checks that need them all."""

    titles: list[str] = field(default_factory=list)
    named: set[str] = field(default_factory=set)  # the columns of --column that were found
    spare: list[str] = field(default_factory=list)  # the titles of unused columns of numbers
    separator: str = ""  # a semicolon if some table has it, which hints at a decimal comma
    has_demands: bool = False  # whether some table has numbers under demand
    has_clock: bool = False  # whether some times are times of day, with no dates to say which
    has_minutes: bool = False  # whether some times have a unit
    has_travel_times: bool = False  # whether the costs are minutes, or come with them


@dataclass
class Source:
    """A file's bytes, the views of them that readers need, and what the user has said of it."""

    name: str
    data: bytes
    given: Mapping[str, Json] = field(default_factory=dict)  # the reading options, by their names
    asked: Asked = field(default_factory=lambda: Asked({}))
    files: Files = field(default_factory=dict, repr=False)  # all those of its problem
    findings: Findings = field(default_factory=Findings)
    cache: Record = field(default_factory=dict, repr=False)  # of its rows

    @staticmethod
    def open(path: PathLike) -> "Source":
        """Read a file that stands by itself."""
        return Source("", b"", files=files_at([path])).beside(path)

    def beside(self, path: PathLike) -> "Source":
        """One of the same problem's files, unpacked if it is gzip, bzip2, or alone in a zip."""
        data = _unpacked(self.files[str(path)], str(path))
        source = replace(self, name=str(path), data=data, cache={})
        if source.is_zip and len(source.members) == 1:
            return replace(source, data=_unzipped(source))
        return source

    @property
    def encoding(self) -> str | None:
        """That of the text, if the user has named it."""
        return self.given.get("encoding")

    @property
    def crs(self) -> str | None:
        """The coordinate reference system, if the user has named one."""
        return self.given.get("crs")

    @property
    def ignored_columns(self) -> Sequence[str]:
        """The titles that the user has said to be no work."""
        return self.given.get("ignore_column", ())

    @property
    def is_zip(self) -> bool:
        """Whether the file is a zip, as .xlsx is too."""
        return self.data.startswith(b"PK\x03\x04")

    @property
    def is_binary(self) -> bool:
        """Whether the file is a zip, a GeoPackage or a shapefile."""
        return self.is_zip or self.data.startswith((b"SQLite format 3", SHAPEFILE_MARK))

    @cached_property
    def members(self) -> list[str]:
        """The files in a zip, without those that a Mac adds. A damaged one has none."""
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                names = archive.namelist()
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return []
        return [x for x in names if not re.search(r"/$|^__MACOSX/|\.DS_Store$", x)]

    def at(self, line: int) -> str:
        """A line's place, for a message."""
        return f"{self.name}, line {line}"

    @cached_property
    def text(self) -> str:
        """The decoded text, with no byte order mark, and with Unix line ends."""
        if max(self.data.count(b"\n"), self.data.count(b"\r")) > MAX_LINES:
            refuse(self.name, f"has more than the limit of {MAX_LINES:,} lines")
        named = self.encoding
        try:
            text = self.data.decode(named) if named else decoded(self.data, self.name)
        except (LookupError, UnicodeError) as error:
            raise fault(self.name, f"cannot be read with --encoding {named}: {error}") from error
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if (place := text.find("\0")) >= 0:
            cause = (
                "holds a NUL, so it is not a text file, nor any binary format that gpusolve reads"
            )
            raise fault(self.at(text.count("\n", 0, place) + 1), cause)
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def head(self) -> str:
        """The beginning of the text, by which formats are recognised."""
        first = _FILLED.search(self.text)
        return self.text[first.start() : first.start() + HEAD_LENGTH] if first else ""

    @property
    def is_json(self) -> bool:
        """Whether the text begins as a JSON object does."""
        return self.head.startswith("{")

    @cached_property
    def json(self) -> Record:
        """The text, parsed."""
        count = self.text.count
        if count(",") > MAX_VALUES or count("[") + count("{") > MAX_JSON_CONTAINERS:
            limits = f"{MAX_VALUES:,} values, or {MAX_JSON_CONTAINERS:,} lists and objects"
            refuse(self.name, f"has more than the limit of {limits}")
        return parse_json(self.text, self.name, parse_float=_whole_if_possible)

    def lines(self) -> Iterator[tuple[str, str]]:
        """Each line that is not blank, stripped, with its place."""
        number, passed = 1, 0
        for line in re.finditer(r"\S.*", self.text):
            number += self.text.count("\n", passed, line.start())
            passed = line.end()
            yield self.at(number), line[0].rstrip()

"""Well-known kinds of file that gpusolve does not read, so that the message can name them."""

import re

from gpusolve.io.format import Format
from gpusolve.io.text import Source
from gpusolve.model.problem.instance import Instance
from gpusolve.support.errors import fault

_AS_LAYER = "which gpusolve does not read: save it as GeoJSON or GeoPackage"
_AS_TABLE = "which gpusolve does not read: save it as .xlsx or CSV"

# By a pattern for their first bytes.
BINARY = {
    rb"\xd0\xcf\x11\xe0": "is an old or encrypted Excel file: save it as .xlsx or CSV",
    rb"PK.{28}mimetypeapplication/vnd.oasis": f"is an OpenDocument file, {_AS_TABLE}",
    rb"PK.{28}doc\.kml": f"is a KMZ file, {_AS_LAYER}",
    rb"PK.{28}[^\0]{0,200}\.gdb/": f"is a file geodatabase, {_AS_LAYER}",
    rb"PAR1": f"is a Parquet file, {_AS_TABLE}",
    rb"%PDF-": f"is a PDF file, {_AS_TABLE}",
    rb"fgb\x03": f"is a FlatGeobuf file, {_AS_LAYER}",
    rb"\xff\xe0\x04o5[mc]2": "is an o5m file: convert it to .osm.pbf",
    rb"\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "is packed as xz, 7z, rar or zstd: unpack it first",
}
# By a pattern for the beginning of their text.
TEXT = {
    r"^nbtrucks\s*=[\s\S]*\bminspac\s*=": (
        "is a periodic arc routing problem, in a format that gpusolve does not read: "
        "write it as a table of streets with a frequency"
    ),
    r"\AStringID\s+Type\s": "is an electric routing problem. Charging is not modelled by gpusolve",
    r"\ARoute\s*#\s*1\s*:": "is a solution, not a problem: give it with --start, or to gpusolve check",
    r"\A(c\b.*\n)*p (sp|edge) \d+ \d+": "is a DIMACS graph: write it as a table of from, to and cost",
    r"\A<[\s\S]*<kml[\s>]": f"is a KML file, {_AS_LAYER}",
    r"\A<[\s\S]*<gpx[\s>]": f"is a GPX file, {_AS_LAYER}",
    r"\A<[\s\S]*xmlns:gml=": f"is a GML file, {_AS_LAYER}",
    r"\A<[\s\S]*<instance[\s>][\s\S]*<network": "is a VRP-REP file, which gpusolve does not read",
    r"\A<[\s\S]*<problem[\s>][\s\S]*<fleetSize": "is a jsprit file, which gpusolve does not read",
    r'\A(?:(?:#|//|/\*|```).*\n\s*)+\{\s*"': (
        "is JSON with a comment or a code fence above it: remove all that is outside the braces"
    ),
    r'\A\{\s*"type"\s*:\s*"Topology"': f"is a TopoJSON file, {_AS_LAYER}",
    r'\A\{[\s\S]*"geometryType"\s*:\s*"esri': f"is an Esri JSON file, {_AS_LAYER}",
    r'\A\{[\s\S]*"osm3s"\s*:': "is Overpass JSON: ask Overpass for XML, with [out:xml]",
}


def _binary_cause(source: Source) -> str | None:
    return next((BINARY[mark] for mark in BINARY if re.match(mark, source.data, re.DOTALL)), None)


def _text_cause(source: Source) -> str | None:
    head = source.head[:2000]
    found = (TEXT[mark] for mark in TEXT if re.search(mark, head, re.MULTILINE | re.IGNORECASE))
    return next(found, None)


def _refuse(source: Source) -> Instance:
    raise fault(source.name, _binary_cause(source) or _text_cause(source) or "")


OTHER_BINARY = Format("not read", lambda source: bool(_binary_cause(source)), _refuse)
OTHER_TEXT = Format("not read", lambda source: bool(_text_cause(source)), _refuse)

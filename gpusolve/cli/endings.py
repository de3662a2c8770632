"""A file's ending says what it holds, so an output that is given another format's is refused."""

from argparse import ArgumentTypeError
from dataclasses import dataclass
from pathlib import Path

# The endings that promise a format.
FORMATS = {
    *(".json", ".geojson", ".xml", ".yaml", ".yml", ".toml", ".csv", ".tsv", ".sol", ".vrp"),
    *(
        ".html",
        ".htm",
        ".md",
        ".markdown",
        ".tex",
        ".pdf",
        ".doc",
        ".docx",
        ".odt",
        ".rtf",
        ".pptx",
    ),
    *(".xls", ".xlsx", ".ods", ".parquet", ".feather", ".h5", ".db", ".sqlite", ".mat"),
    *(".png", ".jpg", ".jpeg", ".gif", ".svg", ".eps", ".ps", ".tif", ".tiff", ".webp"),
    *(".gpx", ".kml", ".kmz", ".shp", ".gpkg", ".osm", ".pbf", ".graphml"),
    *(".zip", ".gz", ".bz2", ".xz", ".tar", ".npz", ".npy", ".pkl", ".pickle", ".py", ".ipynb"),
}


@dataclass(frozen=True)
class Output:
    """The argparse type of a path to which one format is written."""

    format: str
    endings: tuple[str, ...]

    def __call__(self, path: str) -> str:
        """The path, unless its ending names another format."""
        ending = Path(path).suffix.lower()
        if ending in FORMATS and ending not in self.endings:
            raise ArgumentTypeError(
                f"{path}: this writes {self.format}, so end its name in {' or '.join(self.endings)}"
                + "; gpusolve export writes routes in other formats" * (self is JSON)
            )
        return path


JSON = Output("JSON", (".json",))
HTML = Output("a web page", (".html", ".htm"))
REPORT = Output("a web page, PDF or TeX", (".html", ".htm", ".pdf", ".tex"))
MARKDOWN = Output("Markdown", (".md", ".markdown"))


def checkpoint_path(path: str) -> str:
    """One that is there already may go on under any name."""
    return path if Path(path).exists() else Output("a checkpoint", (".npz", ".zip"))(path)

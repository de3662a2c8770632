"""The whole report of a study."""

from gpusolve.report.document.content import Document
from gpusolve.report.document.writing import write
from gpusolve.report.study.comparison import overall_section, problems_section
from gpusolve.report.study.conditions import conditions_section
from gpusolve.report.study.effects import effects_section
from gpusolve.report.study.findings import Findings, title_of
from gpusolve.report.study.references import references_section
from gpusolve.study.references import References, references_for
from gpusolve.study.store import Store
from gpusolve.study.summary import Row, summary_rows
from gpusolve.support.errors import counted
from gpusolve.support.files import PathLike


def study_report(
    folder: PathLike,
    out: PathLike | None = None,
    *,
    response: str = "hypervolume",
    reference: PathLike | None = None,
) -> Document:
    """The report of a study's folder, as `gpusolve study report` makes it. A notebook shows it.

    Args:
        folder: The study's folder.
        out: A file to write: `.html`, `.pdf`, or `.tex` with its figures beside it.
        response: The column of the summary to analyse.
        reference: A folder of reference fronts, or one, to measure the indicators against.
    """
    store = Store(folder)
    references = None if reference is None else references_for(store, reference)
    document = document_of(store, summary_rows(store, references), response, references)
    if out is not None:
        write(document, out)
    return document


def document_of(
    store: Store, rows: list[Row], response: str, references: References | None
) -> Document:
    """Its figures are drawn only when it is written."""
    found = Findings(store, rows, response, references)
    facts = [
        f"{len(found.finished):,} of {len(rows):,} runs finished",
        counted(len(found.plan.instances), "instance"),
        f"by {title_of(found.compared)}",
    ]
    sections = [overall_section(found), problems_section(found)]
    if references:
        facts.append("against reference fronts")
        sections.append(references_section(found, references))
    sections += [effects_section(found), conditions_section(found)]
    return Document(f"Study {store.folder.resolve().name}", facts, sections)

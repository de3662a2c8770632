"""One description of a report, and the pages, PDFs and TeX that are set from it."""

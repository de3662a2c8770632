"""Fills the blocks between cog's markers. scripts/generate runs it, first for the code."""

import argparse
import sys
from pathlib import Path

from cogapp import Cog

from generating import schema

MARKER = "[[[" + "cog"
PARTS = {
    "code": ("cpp, python", ["gpusolve/**/*.py", "kernels/**/*.hpp"]),
    "manual": ("manual", ["docs/*.md"]),
}


def main() -> int:
    """The exit status is 1 if a check finds something out of date."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--check", action="store_true", help="write nothing")
    arguments = parser.parse_args()
    modules, patterns = PARTS[arguments.part]
    paths = [path for pattern in patterns for path in sorted(Path().glob(pattern))]
    marked = [str(path) for path in paths if MARKER in path.read_text("utf-8")]
    action = ["--check", "--diff"] if arguments.check else ["-r"]
    prologue = f"from generating import {modules}"
    status = Cog().main(["cog", "-P", "--verbosity=1", "-p", prologue, *action, *marked])
    if arguments.part == "manual" and not schema.renewed(write=not arguments.check):
        status = 1
    if status and arguments.check:
        print("Run scripts/generate.", file=sys.stderr)
    return int(bool(status))


if __name__ == "__main__":
    sys.exit(main())

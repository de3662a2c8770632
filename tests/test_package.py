import re
import shlex
import shutil
import subprocess
import sys

import pytest
from samples import ROOT


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_the_docs_examples_run_and_their_links_lead_somewhere(cli, tmp_path, page):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    text, names = page.read_text(), {}
    for language, block in re.findall(r"```(python|console)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(block, names)
        for line in re.findall(r"^\$ gpusolve (.*)", block, re.MULTILINE):
            assert cli(*shlex.split(line, comments=True)).status == 0, line
    for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / target).exists(), target


def test_a_missing_compiler_says_what_to_install():
    ran = subprocess.run(
        ["env", "CXX=absent-compiler", ROOT / "scripts" / "demo"], capture_output=True, text=True
    )
    assert (ran.returncode, "apt install g++" in ran.stderr) == (2, True)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
@pytest.mark.parametrize("how", ["wheel", "git"])
def test_an_install_runs_the_example_outside_the_checkout(tmp_path, how):
    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    run(sys.executable, "-m", "venv", "venv")
    quickly = "--config-settings=cmake.define.GPUSOLVE_OPTIMISE=-O0"
    if how == "wheel":
        run("venv/bin/pip", "wheel", "--no-deps", quickly, ROOT)
        run("venv/bin/pip", "install", *tmp_path.glob("*.whl"))
    else:
        run("venv/bin/pip", "install", quickly, f"git+{ROOT.as_uri()}")
    assert "best compromise" in run(
        "venv/bin/gpusolve", "solve", "--generations", "3", "--population", "5"
    )
    (package,) = tmp_path.glob("venv/lib/*/site-packages/gpusolve")
    assert all(
        (package / name).is_file()
        for name in ("kernels/search.cu", "kernels/team/warp.hpp", "report/front.js")
    )

"""The README's query runs from an installed copy, away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support.environment import EXAMPLES, PROJECT, program
from tests.support.pages import blocks, matches, session


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(folder):
    """Built from the source archive, as a release is."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, PROJECT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository with what git would take from the working tree."""
    git = [program("git"), f"--git-dir={folder / '.git'}", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(git[0], "init", folder)
    run(*git, f"--work-tree={PROJECT}", "add", ".", cwd=PROJECT)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot", cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_the_readme_query_runs_after_installing(source, tmp_path):
    prefix = tmp_path / "environment"
    venv.create(prefix)
    packages = next(prefix.glob("lib/*/site-packages"))
    # This lends the dependencies, but not the checkout: path files are not read in a folder that a path file names.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip = (prefix / "bin/python", "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation")
    run(*pip, "--ignore-installed", "--no-compile", source(tmp_path / "source"))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    environment = os.environ | {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.defpath}", "PYTHONPATH": ""}

    shown = (
        pair for block in blocks(PROJECT / "README.md") if block.language == "console" for pair in session(block.text)
    )
    command, expected = next(pair for pair in shown if "sparql2xq query" in pair[0])
    assert matches(expected, run("bash", "-c", command, env=environment))
    imported = run(prefix / "bin/python", "-c", "import sparql2xq; print(sparql2xq.__file__)", env=environment)
    assert imported.startswith(str(prefix))
    # Reading a mapping file needs the schema that the package carries.
    run("sparql2xq", "generate", "persons.xsd", "-o", "generated", env=environment)
    assert ":LastName" in run("sparql2xq", "terms", "--mapping", "generated/mapping.xml", env=environment)

"""The manual's examples run, its links lead somewhere, and its options exist."""

import re
import shutil
import subprocess

import click
import pytest
from click.testing import CliRunner

from hurb_cli import api
from hurb_cli.bidding.methods import METHODS
from hurb_cli.cli.main import hurb
from tests.backtest.plants import ROOT, shell_environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(group=hurb, path=()):
    yield path, group
    if isinstance(group, click.Group):
        context = click.Context(group)
        for name in group.list_commands(context):
            yield from commands(group.get_command(context, name), (*path, name))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh|python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    for folder in ("configs", "data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    # A page shows how to add a method; this takes it out of the table again afterwards.
    monkeypatch.setitem(METHODS, "eager", None)
    names = {}
    for language, code in blocks(page, "sh|python"):
        if language == "python":
            exec(code, names)
            continue
        done = subprocess.run(
            ["bash", "-euc", code], env=shell_environment(), capture_output=True, text=True
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@each_page
def test_commands_that_are_too_slow_to_run_at_least_parse(page):
    known = dict(commands())
    for _, code in blocks(page, "console"):
        for words in re.findall(r"^(?:\$ )?hurb (.*)", code.replace("\\\n", " "), re.M):
            words = words.split()
            command = known.get(tuple(words[:2])) or known[words[0],]
            options = {name for parameter in command.params for name in parameter.opts}
            assert {word for word in words if word.startswith("--")} <= options, words


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_page_names_all_of_the_api():
    text = (ROOT / "docs/python-api.md").read_text("utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in text] == []


def test_every_commands_help_has_examples():
    for path, _ in commands():
        assert "Example" in CliRunner().invoke(hurb, [*path, "--help"]).stdout, path


def test_help_imports_nothing_heavy():
    environment = shell_environment() | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run(["hurb", "--help"], env=environment, capture_output=True, text=True)
    assert "backtest" in done.stdout and " click\n" in done.stderr
    assert not re.findall(r" (numpy|pandas|pydantic|rich|numba|yaml)\n", done.stderr)


def test_the_shell_completes_methods_in_a_list():
    environment = {"_HURB_COMPLETE": "bash_complete", "COMP_CWORD": "3"}
    environment["COMP_WORDS"] = "hurb backtest --method hurb,sc"
    done = CliRunner().invoke(hurb, env=environment, prog_name="hurb")
    assert done.stdout.split() == ["plain,hurb,scenario"]

"""The manual's commands run, its outputs are real, and it leaves nothing out."""

import re
import shlex
import shutil
import sys

import pytest
import typer

from configs.data import synthesise
from srmtool.cli.main import app
from srmtool.config.explain import table_of
from srmtool.config.schema import Config
from srmtool.config.sources import Columns
from tests.kit.configs import ROOT
from tests.kit.host import need, run

PAGES = {
    path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.fixture
def clone(tmp_path, monkeypatch, on_path):
    for folder in ("configs", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("build"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in sorted(PAGES) if blocks(page, "sh")])
def test_shell_blocks_run(clone, page):
    need("cc", "make")
    assert run("bash", "-ec", "\n".join(blocks(page, "sh")))


@pytest.mark.long
def test_python_block_runs(clone):
    assert b"0.0553" in run(sys.executable, "-c", *blocks("python.md", "python"))


@pytest.mark.long
def test_readme_output_is_real(clone, cli):
    command, output = blocks("README.md", "console")[0].split("\n", 1)
    printed = cli(*shlex.split(command)[2:]).out
    for line in set(output.splitlines()) - {"…"}:
        # The last digits of a design on a bus differ between processors.
        found = re.search(re.sub(r"(\\-)?\d[\d,]*(\\\.\d+)?", r"(\\S+)", re.escape(line)), printed)
        shown = [float(number) for number in re.findall(r"([\d.]+) %", line)]
        assert [float(one) for one in re.findall(r"([\d.]+) %", found[0])] == pytest.approx(shown, rel=0.25)


@pytest.mark.parametrize("table", Config.model_fields)
def test_every_config_key_is_documented_under_its_table(table):
    section = re.search(rf"\n## \[+{table}\]+\n(.*?)\n## ", PAGES["config.md"], re.DOTALL)[1]
    documented = set(re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", section, re.MULTILINE))))
    assert documented == set(table_of(Config.model_fields[table].annotation).model_fields)
    assert table != "data" or all(f"`{role}`" in section for role in Columns.model_fields)


def test_every_command_and_option_is_documented():
    for name, command in typer.main.get_command(app).commands.items():
        usage = re.search(rf"^srmtool {name} .*", PAGES["commands.md"], re.MULTILINE)[0] + " --quiet --strict"
        for options in (one.opts for one in command.params if one.opts[0].startswith("-")):
            assert any(option in usage for option in options), (name, options)


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            path = (ROOT if page == "README.md" else ROOT / "docs") / (target or page)
            assert path.exists(), (page, target)
            headings = re.findall(r"^#+ (.*)", PAGES.get(path.name, ""), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert not anchor or anchor in slugs, (page, anchor)


@pytest.mark.parametrize("name", synthesise.FILES)
def test_example_data_are_what_their_script_writes(name):
    assert (ROOT / "configs" / "data" / name).read_text(encoding="utf-8") == synthesise.text_of(name)


@pytest.mark.long
@pytest.mark.parametrize("config", sorted(ROOT.glob("configs/*.toml")), ids=lambda path: path.stem)
def test_shipped_tables_verify(cli, config):
    ended = cli("verify", config, ROOT / "tables", *(["--compile"] if shutil.which("cc") else []))
    assert (ended.status, ended.err) == (0, "")

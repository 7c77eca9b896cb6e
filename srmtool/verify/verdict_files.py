"""A verdict as JSON, JUnit XML and Markdown."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from xml.etree import ElementTree

from srmtool.support.files import write_files
from srmtool.support.messages import printable
from srmtool.verify.verdict import Check, Verdict, compared, rise, shown

_VERDICT_MARK = re.compile(rb'"passed":|<testsuite|### Commutation tables')


@dataclass(frozen=True)
class VerdictFiles:
    """Where a verdict goes. inputs: the files that must not be overwritten, once the config has told them."""

    json: Path | None
    junit: Path | None
    markdown: Path | None
    name: str
    inputs: list[Path] | None = None

    def withdraw(self) -> None:
        """Make earlier verdicts fail, so that none says 'passed' after a run that was stopped."""
        outputs = self._render(Verdict([Check("run", False, "verify did not finish.")]))
        write_files([(path, text) for path, text in outputs if _holds_verdict(path)])

    def write(self, verdict: Verdict) -> None:
        """Write the files. While the inputs are unknown, a file with other content may be one, and stays."""
        outputs = self._render(verdict)
        if self.inputs is None:
            outputs = [(path, text) for path, text in outputs if not _start(path) or _holds_verdict(path)]
        write_files(outputs, self.inputs or [])

    def _render(self, verdict: Verdict) -> list[tuple[Path, str]]:
        formats = ((self.json, to_json), (self.junit, to_junit), (self.markdown, to_markdown))
        return [(path, render(verdict, printable(self.name))) for path, render in formats if path]


def _holds_verdict(path: Path) -> bool:
    return bool(_VERDICT_MARK.search(_start(path)))


def _start(path: Path) -> bytes:
    """Return the first bytes of a regular file, and nothing for anything else."""
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(200)
    except OSError:
        pass
    return b""


def to_json(verdict: Verdict, name: str) -> str:
    """Return the checks and figures."""
    return (
        json.dumps({"format": 1, "name": name, "passed": verdict.passed} | asdict(verdict), indent=2) + "\n"
    )


def to_junit(verdict: Verdict, name: str) -> str:
    """Return one test case for each check."""
    failures = sum(not check.passed for check in verdict.checks)
    counts = {"tests": str(len(verdict.checks)), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": f"srmtool.{name}"} | counts)
    for check in verdict.checks:
        case = ElementTree.SubElement(suite, "testcase", classname=f"srmtool.{name}", name=check.name)
        if not check.passed:
            ElementTree.SubElement(case, "failure", message=check.message).text = check.message
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def to_markdown(verdict: Verdict, name: str) -> str:
    """Return a summary for a pull request."""
    lines = [f"### Commutation tables `{name}`: {'passed' if verdict.passed else 'FAILED'}", ""]
    now, before = verdict.figures, verdict.baseline
    if before:
        lines += ["| Figure | Baseline | Now | Change |", "|---|--:|--:|--:|"]
        lines += [
            f"| {words} | {shown(key, before[key])} | {shown(key, now[key])} | "
            f"{100 * rise(before[key], now[key]):+.1f} % |"
            for key, words, _ in compared(now)
        ]
    elif now:
        lines += [
            "| Figure | Now |",
            "|---|--:|",
            *(f"| {words} | {shown(key, now[key])} |" for key, words, _ in compared(now)),
        ]
    lines.append("")
    lines += [
        f"- {'ok' if check.passed else '**failed**'}: {_as_text(check.message)}" for check in verdict.checks
    ]
    lines += [f"- warning: {_as_text(printable(warning))}" for warning in verdict.warnings]
    return "\n".join(lines) + "\n"


def _as_text(message: str) -> str:
    return re.sub(
        r"[\\`*_\[\]<>|$&~@#]",
        lambda mark: f"&#{ord(mark[0])};" if mark[0] in "<>&@" else "\\" + mark[0],
        message,
    )

"""A verdict as JSON, JUnit XML and Markdown."""

import json
import re
from dataclasses import asdict
from xml.etree import ElementTree

from srmtool.verify.baseline import COMPARED, rise
from srmtool.verify.checks import Verdict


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
            f"| {words} | {before[key]:.5g} | {now[key]:.5g} | {100 * rise(before[key], now[key]):+.1f} % |"
            for key, words, _ in COMPARED
        ]
    elif now:
        lines += [
            "| Figure | Now |",
            "|---|--:|",
            *(f"| {words} | {now[key]:.5g} |" for key, words, _ in COMPARED),
        ]
    lines.append("")
    lines += [
        f"- {'ok' if check.passed else '**failed**'}: {_as_text(check.message)}" for check in verdict.checks
    ]
    return "\n".join(lines) + "\n"


def _as_text(message: str) -> str:
    return re.sub(
        r"[\\`*_\[\]<>|$&~@#]",
        lambda mark: f"&#{ord(mark[0])};" if mark[0] in "<>&@" else "\\" + mark[0],
        message,
    )

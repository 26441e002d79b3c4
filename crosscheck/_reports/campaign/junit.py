"""A campaign's summary as JUnit XML: a test for each problem and solver, which fails with its findings."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from crosscheck._reports.campaign import text
from crosscheck._text import printable


def render(summary: text.Document) -> str:
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name="crosscheck", time=str(summary["seconds"]))
    SubElement(SubElement(suite, "properties"), "property", name="seed", value=str(summary["seed"]))
    # A relative may be of a problem that the run does not generate.
    for problem in {**summary["problems"], **{f["instance"]["problem"]: None for f in summary["findings"]}}:
        for solver in summary["solvers"]:
            _add_test(suite, summary, problem, solver)
    run = SubElement(suite, "testcase", classname="crosscheck", name="the run was conclusive")
    if summary["verdict"] in ("inconclusive", "interrupted"):
        cause = (
            "interrupted"
            if summary["verdict"] == "interrupted"
            else printable(text.why_inconclusive(summary))
        )
        SubElement(run, "failure", type=summary["verdict"], message=cause)
    for key, tag in (("tests", "."), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        count = str(sum(test.find(tag) is not None for test in suite.iter("testcase")))
        suite.set(key, count)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _add_test(suite: Element, summary: text.Document, problem: str, solver: str) -> None:
    counts = summary["problems"].get(problem, {}).get("solvers", {}).get(solver, {})
    test = SubElement(
        suite,
        "testcase",
        classname=f"crosscheck.{problem}",
        name=printable(solver),
        time=str(counts.get("seconds", 0)),
    )
    findings = [
        f for f in summary["findings"] if (f["solver"], f["instance"]["problem"]) == (solver, problem)
    ]
    if findings:
        message = printable("; ".join(map(text.headline, findings)))
        failure = SubElement(test, "failure", type=findings[0]["kind"], message=message)
        failure.text = "\n\n".join(text.join(text.finding_lines(finding)) for finding in findings)
    elif not counts.get("answered"):
        SubElement(test, "skipped", message="answered no case")
    elif counts["answered"] == counts["unchecked"]:
        SubElement(test, "skipped", message="none of its answers could be checked")
    elif solver in summary["too_few_answers"]:
        SubElement(test, "skipped", message=printable(text.too_few_answers(summary, solver)))

"""Results as JUnit XML, for CI."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from station.scenario.record import Result

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_xml(results: Sequence[Result]) -> bytes:
    outcomes = [result.outcome for result in results]
    totals = {
        "tests": len(results),
        "failures": outcomes.count("failed"),
        "errors": 0,
        "skipped": outcomes.count("skipped"),
    }
    suites = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(suites, "testsuite", {key: str(n) for key, n in totals.items()}, name="ocpp-station")
    suite.set("time", f"{sum(result.seconds for result in results):.3f}")
    for result in results:
        case = ElementTree.SubElement(suite, "testcase", classname="ocpp-station", name=_text(result.case))
        case.set("time", f"{result.seconds:.3f}")
        if result.outcome == "failed":
            ElementTree.SubElement(case, "failure", message=_text(result.reason)).text = _text(result.report)
        elif result.outcome == "skipped":
            ElementTree.SubElement(case, "skipped", message=_text(result.reason))
    ElementTree.indent(suites)
    return bytes(ElementTree.tostring(suites, encoding="utf-8", xml_declaration=True)) + b"\n"


def _text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)

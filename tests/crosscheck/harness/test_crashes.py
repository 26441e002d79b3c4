"""Crashes are told apart by what the solver said, and a finding about one is ready to send."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from crosscheck._harness.isolation import host
from crosscheck._harness.isolation.crashes import of_death

SOURCE = Path(__file__).with_name("two_bugs.c")
CASES = "run --seed 1 --solvers brute --k 1 --alphabet 2 --rows 2-4 --columns 1-3 --cases 40 --jobs 1"

# In each, {n} is what changes from run to run or from case to case.
REPORTS = {
    "AddressSanitizer: heap-buffer-overflow in fit a.c:14": """\
=={n}==ERROR: AddressSanitizer: heap-buffer-overflow on address 0x60{n} at pc 0x55{n}
WRITE of size {n} at 0x60{n} thread T0
    #0 0x7f{n} in __interceptor_memcpy ../../src/libsanitizer/sanitizer_common/interceptors.inc:827
    #1 0x55{n} in fit /home/{n}/a.c:14:5
Shadow byte legend (one shadow byte represents 8 application bytes):
=={n}==ABORTING""",
    "AddressSanitizer: SEGV in fit": """\
\x1b[1m=={n}==ERROR: AddressSanitizer: SEGV on unknown address 0x{n}
    #0 0x55{n} in fit (/tmp/a.out+0x{n})""",
    "a.c:7: runtime error: index N out of bounds for type 'int [N]'": (
        "src/a.c:7:9: runtime error: index {n} out of bounds for type 'int [{n}]'"
    ),
    "a.c:12: main: Assertion `n / 2 < 4' failed": (
        "step {n}\nmine: src/a.c:12: main: Assertion `n / 2 < 4' failed."
    ),
    "Assertion failed: (n < 4), function main, file a.c, line 12.": (
        "Assertion failed: (n < 4), function main, file a.c, line 12."
    ),
    "panicked at main.rs:4": "thread 'main' ({n}) panicked at src/main.rs:4:5:\nthe len is {n}",
    "fit.cc:81 Check failed: a == b (N vs. N)": (
        "F0000 00:{n}.5 {n} fit.cc:81] Check failed: a == b ({n} vs. 2)"
    ),
    "java.lang.ArithmeticException in Fit.mean(Fit.java:9)": """\
Exception in thread "main" java.lang.ArithmeticException: {n} / by zero
\tat java.base/java.math.BigInteger.divide(BigInteger.java:1)
\tat Fit.mean(Fit.java:9)""",
    "panic: runtime error: index out of range [N] in main.go:8": """\
panic: runtime error: index out of range [{n}]

goroutine {n} [running]:
main.main()
\t/home/me/main.go:8 +0x{n}""",
    "std::out_of_range n (which is N)": (
        "terminate called after throwing an instance of 'std::out_of_range'\n  what():  n (which is {n})"
    ),
    "KeyError in a.py, fit: return seen[row]": """\
Traceback (most recent call last):
  File "/home/me/a.py", line {n}, in fit
    return seen[row]
           ~~~~^^^^^
KeyError: {n}""",
    "TypeError in fit (a.js:3)": (
        "TypeError: no {n}\n    at fit (/home/me/a.js:3:5)\n    at node:internal/main:1:1"
    ),
    "line 5 of file a.f90": "At line 5 of file a.f90\nFortran runtime error: Index '{n}' above upper bound",
    "Error in fit(x) : no row N": "Error in fit(x) : no row {n}\nExecution halted",
    "error: cannot read row N of matrix.txt": "error: cannot read row {n} of /tmp/x{n}/matrix.txt\nbye",
    "the tree is broken at N": "step {n}\nthe tree is broken at {n} 0 {n}",
}


@pytest.mark.parametrize("cause", REPORTS)
def test_a_cause_has_the_kind_of_error_and_its_place_and_nothing_that_varies(cause):
    assert {of_death(1, REPORTS[cause].format(n=n)).cause for n in (7, 31415)} == {f"{cause}; exit status 1"}


@pytest.mark.parametrize("filler", ["/", "a/", "0 ", "a.", "x"])
def test_a_long_line_of_decoration_is_read(filler):
    assert len(of_death(1, f"{filler * 5000}\n" * 200).cause) < 400


def test_a_log_before_a_segfault_is_no_cause():
    failure = of_death(-11, "reading the rows")
    assert (failure.cause, "reading the rows" in failure.message) == ("killed by SIGSEGV", True)


def test_two_calls_that_fail_in_one_line_of_a_library_differ():
    first = host._call(lambda: json.loads("x"))
    second = host._call(lambda: json.loads("y"))
    assert first.cause != second.cause


def build(*options):
    if not shutil.which("cc") or subprocess.run(["cc", "-g", *options, SOURCE], check=False).returncode:
        pytest.skip("needs a C compiler")


@pytest.fixture
def run(cli, inline):
    def run(mode, *words):
        return cli(*CASES.split(), "--command", f"m=./a.out {{matrix}} {{rows}} {{columns}} {mode}", *words)[
            :2
        ]

    return run


def as_before_format_3(finding):
    kept = {key: finding[key] for key in finding.keys() - {"count", "path", "replay", "repeat", "files"}}
    return kept | {"format": 2, "cause": finding["cause"].rpartition("; ")[2]}


def test_a_new_assertion_is_not_taken_for_a_known_one(run):
    build()
    (known,) = run("a", "--out", "a")[1]["findings"]
    Path("old.json").write_text(json.dumps(as_before_format_3(known)))
    for number, path in enumerate(("a", "old.json")):
        assert run("a", "--out", f"again{number}", "--expect", path)[0] == 0
        code, summary = run("b", "--out", f"b{number}", "--expect", path)
        (new,), (expected,) = summary["findings"], summary["expected"]
        assert (code, expected["cause"], "`cost < 4'" in new["cause"]) == (1, known["cause"], True)
        assert (new["stage"], new["answers"]["brute"]["cost"]) == ("shrunk", 4)


def test_an_old_finding_does_not_cover_another_crash_on_its_instance(run):
    build()
    (known,) = run("a", "--out", "a")[1]["findings"]
    old = as_before_format_3(known) | {"message": known["message"].replace("cost != 0", "rows > 1")}
    Path("old.json").write_text(json.dumps(old))
    assert run("a", "--expect", "old.json")[0] == 1


def test_a_resumed_campaign_counts_its_old_crash_as_the_same_bug(run):
    build()
    (known,) = run("a")[1]["findings"]
    path = Path("crosscheck-out/campaign.state")
    state = json.loads(path.read_text())
    state["groups"][0] |= dict.fromkeys(("first", "latest"), as_before_format_3(known))
    path.write_text(json.dumps(state))
    (finding,) = run("a", "--resume", "--cases", 80)[1]["findings"]
    assert (finding["cause"], finding["count"] > known["count"]) == (known["cause"], True)


@pytest.mark.parametrize("command", ["sh -c 'cat {matrix} >&2; exit 9'", "sh -c 'cat >&2; exit 9'"])
def test_a_finding_comes_with_its_input_its_standard_error_and_its_command(cli, inline, command):
    (finding,) = cli(*CASES.split(), "--cases", 1, "--command", f"m={command}", "--out", "my out")[1][
        "findings"
    ]
    files = {Path(file).name.partition(".")[2]: Path(file) for file in finding["files"]}
    given = files.get("matrix.txt") or files["instance.jsonl"]
    for line in (finding["repeat"], shlex.join(["sh", str(files["sh"])])):
        again = subprocess.run(["sh", "-c", line], capture_output=True, text=True, check=False)
        assert (
            (again.returncode, again.stderr) == (9, files["stderr.txt"].read_text()) == (9, given.read_text())
        )
    assert len(list(Path("my out").iterdir())) == len(files) + 2  # Those of its larger forms have gone.


def test_a_functions_finding_comes_with_its_traceback(cli):
    (finding,) = cli(*CASES.split(), "--cases", 1, "--solvers", "suspects:raises", "--outliers", 2)[1][
        "findings"
    ]
    log = Path(finding["path"]).with_suffix(".stderr.txt").read_text()
    assert (log.count("Traceback"), "ZeroDivisionError" in log) == (1, True)

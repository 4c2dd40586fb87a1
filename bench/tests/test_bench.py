"""Tests the benchmark as a user runs it. Arguments: its executable, and the faults to preload."""

import json
import os
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BENCH, FAULTS = (os.path.abspath(path) for path in sys.argv[1:3])
ROOT = Path(__file__).resolve().parents[2]
KEYS = [0, 2**64 - 1] + [7 * i * i for i in range(1, 199)]
LINES = "\n".join(map(str, KEYS)) + "\n"


def run(*command, **environment):
    return subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True
    )


def sosd(keys, code="Q"):
    return struct.pack(f"<Q{len(keys)}{code}", len(keys), *keys)


class Test(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)

    def write(self, content):
        path = self.directory / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def assert_fails(self, result, message):
        self.assertEqual(result.returncode, 1, result.stderr)
        self.assertIn(message, result.stderr)

    def test_every_workload_and_peer_is_right(self):
        out = self.directory / "out.json"
        result = run(BENCH, "smoke", self.write(LINES), f"--benchmark_out={out}")
        self.assertEqual(result.returncode, 0, result.stderr)
        ran = {
            entry["run_name"].split("/")[0] for entry in json.loads(out.read_text())["benchmarks"]
        }
        offered = run(BENCH, "--workloads=none").stderr.split("choose from all,")[1]
        self.assertEqual(ran, set(offered.strip().split(",")))
        report = run(sys.executable, ROOT / "scripts/bench-report", "--print", out)
        self.assertIn("get_many of 64 against get", report.stdout, report.stderr)

    def test_every_peer_is_right_on_strings(self):
        words = "".join(f"{'é' * (key % 5)}{key}\n" for key in KEYS)
        for option, content, peers in (
            ("--strings", words, {"hbst_bytes", "btree_string", "judy_string", "tbb_string"}),
            ("--hex", "".join(f"{key:016x}\n" for key in KEYS), {"hbst_bytes", "tbb_string"}),
        ):
            with self.subTest(option):
                out = self.directory / "out.json"
                arguments = (f"{option}={self.write(content)}", f"--benchmark_out={out}")
                result = run(BENCH, "smoke", "--keys=files", *arguments)
                self.assertEqual(result.returncode, 0, result.stderr)
                offered = run(BENCH, "--peers=none").stderr.split("all,")[1].strip().split(",")
                entries = json.loads(out.read_text())["benchmarks"]
                ran = {entry["run_name"].split("/")[3] for entry in entries}
                self.assertLessEqual(peers.intersection(offered), ran)
                report = run(sys.executable, ROOT / "scripts/bench-report", "--print", out)
                self.assertIn("bytes in a key", report.stdout, report.stderr)

    def test_string_files_are_read_or_refused_with_the_cause(self):
        whole = f"200 strings of {(len(LINES) - 200) / 200:.1f} bytes"
        for option, content, message in (
            ("--strings", LINES + LINES, f"{whole} on average, 200 repeats"),
            ("--strings", "\ufeff" + LINES.replace("\n", "\r\n\r\n"), whole),
            ("--strings", LINES.replace("\n", "\r"), whole),
            ("--strings", ("\ufeff" + LINES).encode("utf-16-le"), "save it as UTF-8"),
            ("--strings", LINES + "x" * 65536, ":201: the key has over 65535 bytes"),
            ("--strings", "a\nb\n", "2 distinct keys"),
            ("--hex", "00ff\n0g\n", ":2: not pairs of hexadecimal digits"),
            ("--hex", "00ff\n123\n", ":2: not pairs of hexadecimal digits"),
        ):
            with self.subTest(message):
                result = run(BENCH, "--benchmark_list_tests", f"{option}={self.write(content)}")
                self.assertIn(message, result.stderr)

    def test_wrong_answers_are_caught(self):
        for fault, workload in dict(
            get="get",
            put="ycsb_a",
            remove="churn",
            floor="floor",
            scan="scan",
            pop="pop",
            commit="overlays",
        ).items():
            with self.subTest(fault):
                result = run(
                    BENCH,
                    "smoke",
                    f"--workloads={workload}",
                    "--peers=hbst",
                    LD_PRELOAD=FAULTS,
                    FAULT=fault,
                )
                self.assert_fails(result, "wrong answers")

    def test_key_files_are_read_as_people_save_them(self):
        everything = f"200 keys from 0 to {2**64 - 1}, 0 repeats"
        for name, (content, expected) in {
            "SOSD": (sosd(KEYS), everything),
            "32-bit SOSD": (sosd(KEYS[2:] + [7], "I"), f"198 keys from 7 to {KEYS[-1]}, 1 repeats"),
            "byte-order mark, CRLF": ("\ufeff" + LINES.replace("\n", "\r\n"), everything),
            "UTF-16LE": (("\ufeff" + LINES).encode("utf-16-le"), everything),
            "UTF-16BE": (("\ufeff" + LINES).encode("utf-16-be"), everything),
            "heading, quotes": (
                "# ids\nkey\n\n" + "\n".join(f' "{key}",' for key in KEYS),
                everything,
            ),
            "hexadecimal": ("\n".join(map(hex, KEYS)), everything),
        }.items():
            with self.subTest(name):
                result = run(BENCH, "--benchmark_list_tests", "--peers=hbst", self.write(content))
                self.assertEqual(result.returncode, 0, result.stderr)
                self.assertIn(expected, result.stderr)

    def test_bad_key_files_name_the_cause(self):
        for content, message in (
            ("", "empty"),
            ("1\n2\n", "2 distinct keys"),
            (LINES + "-5\n", ':201: "-5" is negative'),
            (LINES + "1.5e3\n", ':201: "1.5e3" is not one whole number'),
            (LINES + f"{2**64}\n", "does not fit in 64 bits"),
            (sosd(KEYS)[:-3], "counts 200 keys, but 1597 bytes"),
            (b"\xfd7zXZ\0\0\4" + bytes(99), "neither SOSD nor text"),
        ):
            with self.subTest(message):
                self.assert_fails(run(BENCH, "smoke", self.write(content)), message)

    def test_bad_arguments_name_the_cause(self):
        for argument, message in (
            ("quik", "neither a mode nor a file"),
            ("--peers=hbst,nope", 'no "nope"'),
            ("--sizes=4X", '"4X" is not a number'),
            ("--threads=0", '"0" is not a number from 1'),
            ("--benchmark_filter=nope", "Failed to match"),
            ("--benchmark_repetitions=0", "must be from 1"),
            ("--benchmark_min_warmup_time=1", "does not apply"),
            (f"--benchmark_out={self.directory}/no/out", "cannot write"),
        ):
            with self.subTest(argument):
                self.assert_fails(run(BENCH, "smoke", argument), message)

    def test_report_takes_medians_but_the_mean_of_slices(self):
        def entries(workload, peer, times, **counters):
            name = f"{workload}/random/4000000/{peer}/threads:1"
            common = dict(run_name=name, run_type="iteration", time_unit="ns", p50=10, p999=20)
            return [dict(common, real_time=time, **counters) for time in times]

        benchmarks = (
            entries("get", "hbst", [100, 900, 90])
            + entries("get", "judy", [140, 140, 140])
            + entries("insert", "hbst", [100, 100, 400], sliced=1)
            + entries("insert", "btree", [500] * 3, sliced=1)
        )
        path = self.write(json.dumps({"context": {}, "benchmarks": benchmarks}))
        report = run(sys.executable, ROOT / "scripts/bench-report", "--print", path).stdout
        self.assertRegex(report, r"get against JudyL +≥ 1.5 +MISS 1.40\n")
        self.assertRegex(report, r"shuffled insert against absl::btree_map +≥ 1.5 .* +2.50\n")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])

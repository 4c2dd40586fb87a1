"""From Google Benchmark's JSON to tables and charts; scripts/bench-report is the command."""

"""The benchmarks. Every figure is a ratio between measurements of one run."""

from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent

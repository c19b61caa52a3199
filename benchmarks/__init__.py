"""Measures sparql2xq against its speed and memory targets. docs/performance.md gives the method."""

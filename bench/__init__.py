"""Benchmarks and studies. Each module prints Markdown tables, which docs/ quotes."""

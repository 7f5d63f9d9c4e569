"""The figures of docs/performance.md, each measured from outside beside its baseline."""

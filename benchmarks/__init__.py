"""Accuracy against analytic cases, and speed against peers. Run each as `python -m benchmarks.NAME`."""

"""In a real Jupyter kernel."""

import subprocess
import sys
from pathlib import Path

NOTEBOOK = """
import nbclient, nbformat
cells = [
    "import hybridwave as hw; model = hw.builders.tee('WR-90'); model",
    "model.sweep('10 GHz').plot();",
    "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
]
notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
nbclient.NotebookClient(notebook, timeout=120).execute()
print([sum("image/png" in output.get("data", ()) for output in cell.outputs) for cell in notebook.cells[1:]])
"""


def test_showing_a_model_first_leaves_later_plots_visible(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    root = Path(__file__).parents[3]
    ran = subprocess.run([sys.executable, "-c", NOTEBOOK], cwd=root, capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == "[1, 1]"

import numpy as np
import pytest
from helpers import ROOT, difference, python


@pytest.mark.parametrize(
    "script", sorted(path.stem for path in ROOT.glob("tests/models/parallel/*.py"))
)
def test_every_rank_of_1_2_and_3_gets_the_same_histories(tmp_path, script):
    for ranks in (1, 2, 3):
        python(ROOT / f"tests/models/parallel/{script}.py", tmp_path, ranks=ranks)
    expected, files = np.load(tmp_path / "0-of-1.npz"), sorted(tmp_path.glob("*.npz"))
    assert len(files) == 6
    for file in files:
        for name, values in np.load(file).items():
            assert difference(values, expected[name]) < 1e-8, (file.name, name)

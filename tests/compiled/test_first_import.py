import subprocess
import sys

from tests.compiled.toys import HEAD, main


def test_a_folder_of_results_called_coverage_does_not_stop_a_script_beside_it(tmp_path):
    (tmp_path / "coverage").mkdir()
    (tmp_path / "study.py").write_text(HEAD + main("", "7") + "print(answer())")
    result = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.stdout.strip() == "7", result.stderr

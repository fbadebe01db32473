import subprocess
import sys


def test_sizes_are_known_without_pyomo():
    code = "import sys, hdeed_opt.models.support.sizes; assert 'pyomo' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)

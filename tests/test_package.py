"""What the package offers by name."""

import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import idetect_core as idc
from idetect_core.data import reading


@pytest.mark.parametrize("name", ["detect_many", "BatchResult", "Monitor", "Alarm"])
def test_the_examples_in_the_docstrings_hold(name):
    names = {each: getattr(idc, each) for each in idc.__all__}
    example = doctest.DocTestParser().get_doctest(names[name].__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)[:2]
    assert attempted > failed == 0


def test_read_table_keeps_its_old_import():
    assert idc.read_table is reading.read_table


@pytest.mark.slow
def test_a_detection_does_not_wait_for_the_slowest_parts_of_scipy():
    script = (
        "import sys, idetect_core as idc; idc.detect([1, 2] * 20 + [8, 9] * 20).headline;"
        "sys.exit(bool({'scipy.signal', 'scipy.stats'} & set(sys.modules)))"
    )
    assert subprocess.call([sys.executable, "-c", script], cwd=Path(__file__).parents[1]) == 0


def test_the_version_and_the_help_do_not_wait_for_numpy():
    script = "import sys, idetect_core.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", script], cwd=Path(__file__).parents[1]) == 0

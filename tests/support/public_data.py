"""Public graphs that cannot be shipped. TSIM_DATA names a folder that has them."""

import os
from pathlib import Path

import pytest

from .cli import ROOT

DATA = Path(os.environ.get("TSIM_DATA", ROOT.parent / "shared/data"))
EMAIL = "--nodes email-company-nodes.csv --ts EventDate --window 7d email-company.csv"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public graphs are not here; set TSIM_DATA")

"""Where the program and the test data are."""
import os
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[3]
SHARED = PROJECT.parent / "shared"
NG112 = Path(os.environ.get("NG112", PROJECT / "build" / "ng112")).resolve()

import shutil

import pytest


def require(tool, package):
    """The path of a system tool, or a skip that names the Debian package holding it."""
    path = shutil.which(tool)
    if path is None:
        pytest.skip(f"needs {tool}: apt-get install {package}")
    return path

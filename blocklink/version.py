"""The version that is installed."""

from importlib import metadata


def version() -> str:
    try:
        return metadata.version("blocklink-ufsbi")
    except metadata.PackageNotFoundError:
        return "from source"

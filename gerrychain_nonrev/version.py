"""The version of the package. The build and the stored runs both read it here."""

__version__ = "0.3.0"

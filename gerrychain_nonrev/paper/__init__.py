"""The experiments of Herschlag, Mattingly, Sachs and Wyse, arXiv:2008.07843, and some more."""

from .experiment import reproduce

__all__ = ["reproduce"]

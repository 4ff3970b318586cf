"""An operator's rules, learnt from its own duties."""

from .evidence import Finding, Sample
from .learn import Choices, Learnt, learn_rules
from .places import DutyEnd, Place
from .runs import Way

__all__ = ["Choices", "DutyEnd", "Finding", "Learnt", "Place", "Sample", "Way", "learn_rules"]

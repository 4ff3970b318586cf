"""An operator's rules, learnt from its own duties."""

from .evidence import Finding, Sample
from .learn import Choices, Learnt, learn_rules
from .reliefs import DutyEnd, ReliefPlace
from .runs import Way

__all__ = ["Choices", "DutyEnd", "Finding", "Learnt", "ReliefPlace", "Sample", "Way", "learn_rules"]

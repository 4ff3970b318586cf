"""What an operator plans."""

from scheduling import moved

moved.install()

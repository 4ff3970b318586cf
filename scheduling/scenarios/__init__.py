"""Storing, launching, approving, publishing and comparing scenarios, with their pages."""

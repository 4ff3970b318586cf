"""Named drivers: their absences, their weeks, cover, and their months. It is all personal data."""

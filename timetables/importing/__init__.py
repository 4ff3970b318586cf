"""From an uploaded file to saved rows: storing it, looking inside it, and importing it."""

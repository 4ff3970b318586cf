"""Pages for planners and admins. A viewer sees no name and no absence."""

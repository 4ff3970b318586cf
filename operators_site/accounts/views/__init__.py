"""The pages for logging in, members, invitations and tokens."""

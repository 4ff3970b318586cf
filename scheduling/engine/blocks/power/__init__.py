"""The power of each charge at a site, planned for the least bill once the blocks are fixed."""

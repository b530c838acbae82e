"""Users' files, to and from world objects and arrays."""

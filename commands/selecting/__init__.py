"""The commands of an index that selects by rules or checks an outside party's proposals."""

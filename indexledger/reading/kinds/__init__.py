"""From a table of named columns to the rows of each kind of input."""

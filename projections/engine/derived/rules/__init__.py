"""One module for each rule. Its `advance` takes a variant from the previous close to today's.

A formula is written as the level that it builds on, plus its terms. `explain` and a pack show those terms.
"""

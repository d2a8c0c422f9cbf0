"""Holds another party's levels and holdings against ours, and follows up the breaks."""

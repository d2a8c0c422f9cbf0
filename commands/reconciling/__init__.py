"""`reconcile`: from another party's files to the recorded breaks."""

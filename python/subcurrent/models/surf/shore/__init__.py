"""The shoreline, its run-up and what passes a crest."""

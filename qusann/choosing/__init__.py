"""From a goal to an anneal: as given, tuned by simulation, or estimated."""

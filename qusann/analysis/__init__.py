"""Whether a circuit works: gap, exact simulation, classical baseline and tuning."""

"""Why a choice is believed to work. Each kind of evidence gives its own columns and notes."""

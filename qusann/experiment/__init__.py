"""Settings, the pipeline, run directories, sweeps and tables."""

"""The YAML configs, shipped as the package `qusann.conf`."""

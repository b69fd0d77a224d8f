"""The demo: a story that is told with `shunt lab`."""

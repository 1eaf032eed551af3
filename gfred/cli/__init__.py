"""The commands. The library raises; only this package prints and exits."""

"""Speed and memory, measured beside the sketch and the peers. docs/performance.md has the method and the figures."""

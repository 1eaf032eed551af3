"""The rules of one sector, by the paper's modules I (generate), II (solve) and III (complete)."""

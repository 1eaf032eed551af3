"""Relations between masters: the closing step, symmetries, chosen bases. Also the check of a rules file."""

"""Results for people and for other programs: the terminal, HTML, JSON, Mathematica and FORM."""

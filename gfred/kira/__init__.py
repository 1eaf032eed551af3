"""`gfred kira`: run Kira's job files, and write their results as Kira does.

Start with `run.py`, which leads one *call* of the command through the others:

    jobs.py      reads the job file
    project.py   reads `config/`, and finds the integrals that a job selects
    folder.py    keeps one basis for a folder of results, which `basis.py` chooses, and reduces in it
    results.py   writes the lists of masters and the exports
    points.py    reads and writes the files of `numerical_points`
    state/       is what a folder remembers from one call to the next
"""

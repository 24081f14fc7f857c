"""Grading. Start at `autograding` for one notebook, and at `classes` for a whole class.

One notebook goes through `reading`, `matching` and `mending`, then `running`. That uses `kernels`,
with a `minder` inside each kernel and a `warden` outside it.

A class goes through `archives`, then `submissions`, which reads names with `authors` and `clues`.
`enrolment` finds their students from `rosters` and `matches`. Then comes `choosing` for each
submission, and `standing` says whether an earlier score stays.
Scores are kept in `records` and the `gradebook`, from which `outputs` writes the sheets and pages.
"""

"""Stage 2: a student's answers, put into a fresh copy of the lesson."""

"""Stage 5: grade sheets, uploads, feedback and the class report."""

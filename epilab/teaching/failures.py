"""The two ways in which a check does not pass."""


class CheckFailed(AssertionError):
    """An answer is wrong. It is an error because that is how nbgrader withholds marks."""

    opening = "✗ Not yet."

    def _render_traceback_(self) -> list[str]:
        # Jupyter shows this in place of the traceback, which would quote the hidden tests.
        return [f"{self.opening} {self}"]


class NotTried(CheckFailed):
    """An exercise is still as it was handed out."""

    opening = "○ Not tried yet."

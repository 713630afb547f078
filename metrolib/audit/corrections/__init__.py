"""The results and verdicts that a release corrects."""

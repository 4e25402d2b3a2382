"""A class for each command, which words and draws its findings.

Beside each class is the one function that makes its summary from the findings. `result` has the
base class, and `summaries` turns findings into a summary and back. Longer wording is in the files
that end in `_text`.
"""

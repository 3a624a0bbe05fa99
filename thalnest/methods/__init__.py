"""A circuit as the tables and equations of a paper's methods, in Markdown, LaTeX and HTML.

The document is plain JSON data, so a result can store it and print it again without any code.
"""

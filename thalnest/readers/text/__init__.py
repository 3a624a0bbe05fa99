"""Text files as tables: their lines, fields, headings and units."""

"""Words for people: headings that are read, and summaries that are written."""

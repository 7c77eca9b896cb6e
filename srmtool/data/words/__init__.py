"""What text means: the vocabulary, units, titles and headings."""

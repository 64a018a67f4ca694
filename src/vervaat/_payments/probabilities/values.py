"""What each method gives: an array with these rows, and a column for each point."""

CDF, SF, PDF, CDF_ERROR, PDF_ERROR = range(5)

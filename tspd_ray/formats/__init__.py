"""Files as text, rows and cells. Each kind of file has its readers in a folder below."""

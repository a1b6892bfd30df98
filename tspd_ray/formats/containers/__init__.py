"""Files that hold a table without being one in text: workbooks, maps and Parquet."""

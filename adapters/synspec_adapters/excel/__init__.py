"""Excel and OpenDocument workbooks. A sheet is read as the text table that it would be saved as."""

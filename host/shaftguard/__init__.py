"""Host tools: machine file, physical models, table compiler and board link."""

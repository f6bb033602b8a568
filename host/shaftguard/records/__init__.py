"""The board's event log and trip traces: fetched, decoded and exported."""

"""Reports: views of a record, which compute nothing."""
